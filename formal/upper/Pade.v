(** * A rational stand-in for the logarithm

    Coq's real numbers rest on axioms, so the proof uses the logarithm's Pade approximant of
    order (3, 3) at 1. *)

Require Import List QArith Lqa.
From LQD Require Import Rationals.
Import ListNotations.
Open Scope Q_scope.

(** The approximant, and its denominator. *)
Definition pade_den x := 3 * (x + 1) * (x * x + 8 * x + 1).
Definition pade_log x := (x - 1) * (11 * x * x + 38 * x + 11) / pade_den x.

(** The denominator is positive. *)
Lemma pade_den_pos x : 1 <= x -> 0 < pade_den x.
Proof. intros. unfold pade_den. repeat apply Qmult_lt_0_compat; nra. Qed.

(** ** Polynomials with natural coefficients, which certify signs *)

(** Polynomials in one and in two variables, with the constant term first. *)
Definition poly1 (cs : list N) u := fold_right (fun c s => (Z.of_N c # 1) + u * s) 0 cs.
Definition poly2 (rs : list (list N)) u d := fold_right (fun cs s => poly1 cs u + d * s) 0 rs.

(** In one variable, such a polynomial is non-negative where its argument is. *)
Lemma poly1_nonneg cs u : 0 <= u -> 0 <= poly1 cs u.
Proof.
  intros U. induction cs as [|c cs IH]; cbn [poly1 fold_right]; [lra|]. fold (poly1 cs u).
  assert (0 <= Z.of_N c # 1) by now destruct c. nra.
Qed.

(** The same holds in two variables. *)
Lemma poly2_nonneg rs u d : 0 <= u -> 0 <= d -> 0 <= poly2 rs u d.
Proof.
  intros U D. induction rs as [|cs rs IH]; cbn [poly2 fold_right]; [lra|]. fold (poly2 rs u d).
  pose proof (poly1_nonneg cs u U). nra.
Qed.

(** Writes out the polynomials in the goal. *)
Ltac expand_poly := cbn [poly2 poly1 fold_right Z.of_N].

(** ** Slopes *)

(** The slope of the approximant between [x] and [y], with a numerator in [x - 1] and [y - x]. *)
Definition slope_num0 u := poly1 [3600; 7200; 5220; 1620; 216]%N u.
Definition slope_num u d :=
  slope_num0 u + d * poly2 [[3600; 5220; 2430; 432]; [660; 810; 216]]%N u d.
Definition slope x y := slope_num (x - 1) (y - x) / (pade_den x * pade_den y).

(** That is indeed the slope. *)
Lemma pade_log_diff x y : 1 <= x -> 1 <= y -> pade_log y - pade_log x == (y - x) * slope x y.
Proof.
  intros. unfold pade_log, slope, slope_num, slope_num0, pade_den. expand_poly. field.
  repeat split; nra.
Qed.

(** Like the logarithm's, the slope between x and y is at most 1/sqrt(xy). *)
Lemma slope_le x y : 1 <= x -> x <= y -> slope x y * slope x y <= / x * / y.
Proof.
  intros X Y. pose proof (pade_den_pos x X). pose proof (pade_den_pos y ltac:(lra)).
  assert (pade_den x * pade_den y * (pade_den x * pade_den y)
    - slope_num (x - 1) (y - x) * slope_num (x - 1) (y - x) * x * y == poly2
    [[0; 0; 0; 0; 0; 0; 64800; 194400; 223560; 123120; 33048; 3888; 81];
     [0; 0; 0; 0; 0; 194400; 680400; 894240; 554040; 165240; 21384; 486];
     [1080000; 4320000; 7452000; 7236000; 4668300; 2802600; 1974780; 1108080; 347004; 48600; 1215];
     [2160000; 7452000; 10854000; 9012600; 5305500; 2794500; 1292760; 396576; 58320; 1620];
     [1422000; 4302000; 5496300; 4147200; 2235600; 923400; 264384; 38880; 1215];
     [342000; 1022400; 1255500; 856980; 369360; 99144; 13608; 486];
     [32400; 97200; 111780; 61560; 16524; 1944; 81]]%N (x - 1) (y - x)) as E
    by (unfold slope_num, slope_num0, pade_den; expand_poly; ring).
  assert (/ x * / y - slope x y * slope x y ==
    (pade_den x * pade_den y * (pade_den x * pade_den y)
      - slope_num (x - 1) (y - x) * slope_num (x - 1) (y - x) * x * y)
    / (x * y * pade_den x * pade_den y * pade_den x * pade_den y)) as F
      by (unfold slope; field; lra).
  enough (0 <= / x * / y - slope x y * slope x y) by lra. rewrite F, E. clear E F.
  apply div_nonneg; [apply poly2_nonneg; lra|]. do 5 (apply Qmult_lt_0_compat; [|lra]). lra.
Qed.

(** When a level rises from [a] by [v], the approximant rises by at most [mu * v], for some [mu]
    between 1/(a + v) and 1/sqrt(a(a + v)). *)
Lemma pade_log_step k a v : 0 < k -> k <= a -> 0 <= v ->
  exists mu, / (a + v) <= mu /\ mu * mu <= / a * / (a + v) /\
    pade_log ((a + v) / k) - pade_log (a / k) <= mu * v.
Proof.
  intros K A V. assert (1 <= a / k) as X by (apply Qle_shift_div_l; lra).
  pose proof (inv_pos k K) as Ik. assert (a / k <= (a + v) / k) as Y by (unfold Qdiv; nra).
  pose proof (slope_le _ _ X Y) as S.
  pose proof (pade_log_diff (a / k) ((a + v) / k) X ltac:(lra)) as D.
  set (m := slope _ _) in *. clearbody m.
  assert (pade_log ((a + v) / k) - pade_log (a / k) == m / k * v) as E by (rewrite D; field; lra).
  clear D.
  destruct (Qlt_le_dec (m / k) (/ (a + v))).
  - exists (/ (a + v)). pose proof (inv_le a (a + v) ltac:(lra) ltac:(lra)).
    pose proof (inv_pos (a + v) ltac:(lra)). rewrite E. clear E S X Y. repeat split; nra.
  - exists (m / k). repeat split; [lra| |lra].
    setoid_replace (/ a * / (a + v)) with (/ (a / k) * / ((a + v) / k) * (/ k * / k))
      by (field; lra).
    apply (Qmult_le_compat_r _ _ (/ k * / k)) in S; [unfold Qdiv in *; lra|apply square_nonneg].
Qed.

(** A lower bound on the slope from [x0] to any point up to [x1]. *)
Definition least_slope x0 x1 := slope_num0 (x0 - 1) / (pade_den x0 * pade_den x1).

(** So the line with that slope stays below the approximant on the interval. *)
Lemma pade_log_above_line x0 x x1 : 1 <= x0 -> x0 <= x -> x <= x1 ->
  0 <= least_slope x0 x1 /\ pade_log x0 + (x - x0) * least_slope x0 x1 <= pade_log x.
Proof.
  intros A B C. pose proof (pade_log_diff x0 x A ltac:(lra)) as E.
  pose proof (pade_den_pos x0 A) as D0. pose proof (pade_den_pos x ltac:(lra)) as D.
  assert (pade_den x <= pade_den x1) as D1.
  { unfold pade_den.
    assert (0 <= (x1 - x) * (x1 * x1 + x * x1 + x * x + 9 * (x + x1) + 9))
      by (apply mul_nonneg; nra). lra. }
  assert (0 <= slope_num0 (x0 - 1) <= slope_num (x0 - 1) (x - x0)) as N.
  { split; [apply poly1_nonneg; lra|]. unfold slope_num. set (p := poly2 _ _ _).
    assert (0 <= p) by (apply poly2_nonneg; lra). nra. }
  assert (0 < pade_den x0 * pade_den x <= pade_den x0 * pade_den x1) as [P1 P2] by (clear E N; nra).
  pose proof (inv_le _ _ P1 P2). pose proof (inv_pos (pade_den x0 * pade_den x1) ltac:(lra)).
  assert (0 <= least_slope x0 x1 <= slope x0 x) as F.
  { unfold least_slope, slope, Qdiv. clear E P1 P2 D D0 D1 A B C. nra. }
  split; [lra|]. clear - E F B. nra.
Qed.

(** Like the logarithm, it is at least 1 - 1/x. *)
Lemma pade_log_ge x : 1 <= x -> 1 <= pade_log x + / x.
Proof.
  intros X. pose proof (pade_den_pos x X).
  assert (pade_log x + / x - 1 == (x - 1) * (x - 1) * (8 * x * x + 19 * x + 3) / (x * pade_den x))
    as E
    by (unfold pade_log, pade_den; field; repeat split; nra).
  enough (0 <= pade_log x + / x - 1) by lra. rewrite E. clear E.
  apply div_nonneg; [apply mul_nonneg; [apply square_nonneg|nra]|nra].
Qed.
