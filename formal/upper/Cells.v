(** * The final inequality

    A group has base k and size e, and its level after k steps is a. Income.v bounds its income in
    terms of k, r = e/k, x = a/k and five multipliers H, b, g, z and l. This file shows that
    some multipliers always make the bound 5e/3. Table.v proposes them, and is not trusted. *)

Require Import Bool QArith Qround Lqa.
From LQD Require Import Rationals Pade Table.
Open Scope Q_scope.

(** Mixing the two bounds on the price with weight [l] shows that price times level is at least
    [late_base l + late_slope l * rise], except in the last two steps. *)
Definition late_base l := 1 - (4 # 15) * l.
Definition late_slope l := (1 # 3) + (2 # 5) * l.

(** What whole steps, and the last two, cost the late income, times the level. *)
Definition late_loss l := (1 # 8) * late_base l + (2 # 3) * (1 - l).

(** The income less 5e/3 is at least [k * surplus_per_k + surplus_rest - late_loss / a - cost]. Here
    [L] stands for [pade_log x] and [y] for 1/x. *)
Definition surplus_per_k H b z l r x L y :=
  (4 # 15) + H + ((11 # 15) * r - b) * y + (11 # 15) * r * L
  + (15 # 16) * (2 * H * b * L - H * H * (x - 1) - b * b * (1 - y))
  + late_base l * (z * r - (1 # 2) * z * z * x) - (5 # 3) * r.
Definition surplus_rest b g z l r L y :=
  (1 # 2) * b * (1 - y) + (11 # 15) * r * (g * L - (1 # 2) * g * g) + (1 # 2) * late_base l * z.

(** Some allowed multipliers make that bound non-negative. *)
Definition has_multipliers k r x cost := exists H b g z l,
  (0 <= H /\ 0 <= b <= (11 # 15) * r /\ H <= (2 # 5) + (b + (4 # 15) * r) * / x /\ 0 <= g) /\
  (0 <= z /\ 0 <= l <= 1 /\ late_base l * z <= 2 * late_slope l) /\
  cost <= k * surplus_per_k H b z l r x (pade_log x) (/ x)
    + surplus_rest b g z l r (pade_log x) (/ x) - late_loss l * / x * / k.

(** The groups that this file must cover. [cost] is what the own share lacks of 4k/15, plus 1/4
    if e = 1. *)
Definition admissible k r cost := 1 <= r * k /\
  (k == 2 /\ cost <= 8 # 15 \/ 3 <= k /\ (cost <= 11 # 15 \/ r <= 1 # 3 /\ cost <= 59 # 60)).

(** ** One cell *)

(** Rounding keeps the fractions of the computation short. *)
Definition round_down q := Qfloor (q * 65536) # 65536.

(** It rounds down. *)
Lemma round_down_le q : round_down q <= q.
Proof.
  pose proof (Qfloor_le (q * 65536)) as H. unfold round_down. rewrite Qmake_Qdiv.
  apply Qle_shift_div_r; [reflexivity|exact H].
Qed.

(** The graph of [f] is a line. *)
Definition affine (f : Q -> Q) := forall a b x, (b - a) * f x == (b - x) * f a + (x - a) * f b.

(** A line that is non-negative at two points is so between them. *)
Lemma affine_between f a b x : affine f -> a < b -> a <= x <= b -> 0 <= f a -> 0 <= f b -> 0 <= f x.
Proof.
  intros A L X Fa Fb. specialize (A a b x). assert (0 <= (b - x) * f a) by nra.
  assert (0 <= (x - a) * f b) by nra. apply (Qmult_le_l _ _ (b - a)); lra.
Qed.

Local Notation "a <=? b" := (Qle_bool a b) : Q_scope.

(** Checks multipliers on the cell r0 <= r <= r1, x0 <= x <= x1. A line replaces the logarithm and a
    tangent replaces 1/x. The bound is then bilinear and grows with k, so it is tried at the four
    corners, with the least k of each case. *)
Definition check_cell r0 r1 x0 x1 H b z l :=
  let L0 := round_down (pade_log x0) in
  let Ls := round_down (least_slope x0 x1) in
  let t := round_down (2 / (x0 + x1)) in
  let k2 := if r1 <=? 1 # 4 then 4 else 2 in
  let k3 := if r1 <=? 1 # 4 then 4 else 3 in
  let cost := if r0 <=? 1 # 3 then 59 # 60 else 11 # 15 in
  let ok r x :=
    let L := L0 + Ls * (x - x0) in
    let A := Qred (surplus_per_k H b z l r x L (2 * t - t * t * x)) in
    let B := Qred (surplus_rest b L0 z l r L (/ x0)) in
    (0 <=? A) && (0 <=? k2 * A + B - late_loss l * / x0 * / k2 - (8 # 15))
              && (0 <=? k3 * A + B - late_loss l * / x0 * / k3 - cost) in
  (0 <=? H) && (0 <=? b) && (b <=? (11 # 15) * r0) &&
  (H <=? (2 # 5) + (b + (4 # 15) * r0) * / x1) &&
  (0 <=? L0) && (0 <=? z) && (0 <=? l) && (l <=? 1) && (late_base l * z <=? 2 * late_slope l) &&
  ok r0 x0 && ok r0 x1 && ok r1 x0 && ok r1 x1.

(** Multipliers that pass the check serve the whole cell. *)
Lemma check_cell_sound r0 r1 x0 x1 H b z l k r x cost : check_cell r0 r1 x0 x1 H b z l = true ->
  r0 < r1 -> 1 <= x0 < x1 -> r0 <= r <= r1 -> x0 <= x <= x1 ->
  admissible k r cost -> has_multipliers k r x cost.
Proof.
  intros K R01 X01 Hr Hx Hk. unfold check_cell in K. cbv zeta in K.
  assert (round_down (pade_log x0) + round_down (least_slope x0 x1) * (x - x0) <= pade_log x) as HL.
  { destruct (pade_log_above_line x0 x x1) as [_ ?]; try lra.
    pose proof (round_down_le (pade_log x0)).
    pose proof (round_down_le (least_slope x0 x1)). clear K Hk. nra. }
  set (L0 := round_down (pade_log x0)) in *. set (Ls := round_down (least_slope x0 x1)) in *.
  set (t := round_down _) in K. clearbody L0 Ls t.
  set (k2 := if r1 <=? 1 # 4 then 4 else 2) in K. set (k3 := if r1 <=? 1 # 4 then 4 else 3) in K.
  set (c := if r0 <=? 1 # 3 then _ else _) in K.
  assert (0 < k2 <= k /\ cost <= 8 # 15 \/ 0 < k3 <= k /\ cost <= c) as Hc.
  { destruct Hk as [RK Hk]. assert (r1 <= 1 # 4 -> 4 <= k) by (clear - RK Hk Hr; intros; nra).
    clear K HL RK. subst k2 k3 c. pose proof (Qle_bool_iff r1 (1 # 4)) as [A _].
    pose proof (Qle_bool_iff r0 (1 # 3)) as [_ B].
    destruct (r1 <=? 1 # 4); [specialize (A eq_refl)|clear A];
      (destruct (r0 <=? 1 # 3);
        [clear B|assert (~ r0 <= 1 # 3) by (intros Z; now apply B in Z); clear B]); lra. }
  clearbody k2 k3 c. clear Hk.
  repeat match goal with K : _ && _ = true |- _ => apply andb_prop in K; destruct K end.
  repeat match goal with K : (_ <=? _) = true |- _ =>
    apply Qle_bool_imp_le in K; rewrite ?Qred_correct in K end.
  pose (A r x := surplus_per_k H b z l r x (L0 + Ls * (x - x0)) (2 * t - t * t * x)).
  pose (B r x := surplus_rest b L0 z l r (L0 + Ls * (x - x0)) (/ x0)).
  assert (forall f : Q -> Q -> Q, (forall r, affine (f r)) -> (forall x, affine (fun r => f r x)) ->
    0 <= f r0 x0 -> 0 <= f r0 x1 -> 0 <= f r1 x0 -> 0 <= f r1 x1 -> 0 <= f r x) as Box.
  { intros f A1 A2 ? ? ? ?.
    apply (affine_between (fun r => f r x) r0 r1); auto; apply (affine_between _ x0 x1); auto;
      lra. }
  assert (0 <= A r x) as GA.
  { apply Box; try assumption; intros ? ? ? ?; unfold A, surplus_per_k; ring. }
  assert (exists m, 0 < m <= k /\ cost <= m * A r x + B r x - late_loss l * / x0 * / m)
    as (m & Hm & GB).
  { destruct Hc as [[? C]|[? C]]; [exists k2|exists k3]; split; auto.
    - assert (0 <= k2 * A r x + B r x - late_loss l * / x0 * / k2 - (8 # 15)) as G;
        [|clear - G C; lra].
      apply (Box (fun r x => k2 * A r x + B r x - late_loss l * / x0 * / k2 - (8 # 15)));
        try assumption;
        intros ? ? ? ?; unfold A, B, surplus_per_k, surplus_rest; ring.
    - assert (0 <= k3 * A r x + B r x - late_loss l * / x0 * / k3 - c) as G; [|clear - G C; lra].
      apply (Box (fun r x => k3 * A r x + B r x - late_loss l * / x0 * / k3 - c)); try assumption;
        intros ? ? ? ?; unfold A, B, surplus_per_k, surplus_rest; ring. }
  clear Box Hc. repeat match goal with K : context [surplus_per_k] |- _ => clear K end.
  pose proof (inv_le x0 x ltac:(lra) ltac:(lra)) as Y0.
  pose proof (inv_le x x1 ltac:(lra) ltac:(lra)) as Y1.
  pose proof (inv_pos x1 ltac:(lra)) as Y2. assert (0 <= r0) as R0 by lra.
  exists H, b, L0, z, l. repeat split; try assumption; try lra.
  { assert (0 <= (b + (4 # 15) * r0) * (/ x - / x1)) by (apply mul_nonneg; lra).
    assert (0 <= (r - r0) * / x) by (apply mul_nonneg; lra). lra. }
  assert (0 <= / x - (2 * t - t * t * x)) as Y.
  { setoid_replace (/ x - (2 * t - t * t * x)) with ((1 - t * x) * (1 - t * x) * / x)
      by (field; lra).
    apply mul_nonneg; [apply square_nonneg|lra]. }
  assert (0 <= pade_log x - (L0 + Ls * (x - x0))) as DL by lra.
  assert (A r x <= surplus_per_k H b z l r x (pade_log x) (/ x)) as LA.
  { assert (0 <= H * b) by now apply mul_nonneg. pose proof (square_nonneg b).
    apply (mul_nonneg ((11 # 15) * r - b + (15 # 16) * b * b)) in Y; [|lra].
    apply (mul_nonneg ((11 # 15) * r + (15 # 8) * H * b)) in DL; [|lra]. unfold A, surplus_per_k.
    lra. }
  assert (B r x <= surplus_rest b L0 z l r (pade_log x) (/ x)) as LB.
  { apply (mul_nonneg (r * L0)) in DL; [|apply mul_nonneg; lra].
    assert (0 <= b * (/ x0 - / x)) by (apply mul_nonneg; lra). unfold B, surplus_rest. lra. }
  assert (0 <= late_loss l * (/ x0 * / m - / x * / k)) as LT.
  { apply mul_nonneg; [unfold late_loss, late_base; lra|].
    pose proof (inv_le m k ltac:(lra) ltac:(lra)) as I1.
    pose proof (inv_pos k ltac:(lra)) as I2. clear - I1 I2 Y0 Y1 Y2. nra. }
  assert (0 <= (k - m) * A r x) by (apply mul_nonneg; lra).
  assert (0 <= k * (surplus_per_k H b z l r x (pade_log x) (/ x) - A r x))
    by (apply mul_nonneg; lra). lra.
Qed.

(** ** All cells *)

(** Where a box is split. *)
Definition midpoint a b := Qred ((1 # 2) * (a + b)).

(** Checks every cell of a tree that tiles the given box. *)
Fixpoint check_tree t r0 r1 x0 x1 :=
  match t with
  | Cell h b z l =>
      check_cell r0 r1 x0 x1 (h # 256) (Qred ((b # 16) * (11 # 15) * r0)) (z # 256) (l # 64)
  | SplitR lo hi =>
      check_tree lo r0 (midpoint r0 r1) x0 x1 && check_tree hi (midpoint r0 r1) r1 x0 x1
  | SplitX lo hi =>
      check_tree lo r0 r1 x0 (midpoint x0 x1) && check_tree hi r0 r1 (midpoint x0 x1) x1
  end.

(** A tree that passes the check serves the whole box. *)
Lemma check_tree_sound k r x cost t :
  admissible k r cost -> forall r0 r1 x0 x1, check_tree t r0 r1 x0 x1 = true ->
  r0 < r1 -> 1 <= x0 < x1 -> r0 <= r <= r1 -> x0 <= x <= x1 -> has_multipliers k r x cost.
Proof.
  intros Hk.
  induction t as [|lo IH1 hi IH2|lo IH1 hi IH2]; intros r0 r1 x0 x1 K ? ? ? ?;
    cbn [check_tree] in K.
  - now apply (check_cell_sound _ _ _ _ _ _ _ _ _ _ _ _ K).
  - apply andb_prop in K. destruct K as [K1 K2]. pose proof (Qred_correct _ : midpoint r0 r1 == _).
    destruct (Qlt_le_dec r (midpoint r0 r1)); [apply (IH1 _ _ _ _ K1)|apply (IH2 _ _ _ _ K2)]; lra.
  - apply andb_prop in K. destruct K as [K1 K2]. pose proof (Qred_correct _ : midpoint x0 x1 == _).
    destruct (Qlt_le_dec x (midpoint x0 x1)); [apply (IH1 _ _ _ _ K1)|apply (IH2 _ _ _ _ K2)]; lra.
Qed.

(** The table passes. The kernel does this computation at [Qed], and the tactic only avoids doing it
    twice. *)
Lemma table_checks : check_tree table 0 64 1 17 = true.
Proof. vm_cast_no_check (eq_refl true). Qed.

(** Multipliers always exist: fixed ones serve x > 17 and r > 64, and the table serves the rest. *)
Theorem final_inequality k r x cost : 1 <= x -> admissible k r cost -> has_multipliers k r x cost.
Proof.
  intros Hx Hk. pose proof Hk as [RK C]. assert (2 <= k) as K by lra.
  assert (0 < r) as Hr by (clear - RK K; nra). pose proof (inv_pos x ltac:(lra)) as Y.
  pose proof (inv_pos k ltac:(lra)) as Ik. pose proof (inv_le 2 k ltac:(lra) K) as Ik2.
  change (/ 2) with (1 # 2) in Ik2.
  assert (0 <= r * / x) as RY by (apply mul_nonneg; lra).
  destruct (Qlt_le_dec 17 x) as [X|X]; [|destruct (Qlt_le_dec 64 r) as [B|B]].
  - exists 0, 0, 0, 0, 1. unfold surplus_per_k, surplus_rest, late_loss, late_base, late_slope.
    repeat split; try lra.
    destruct (pade_log_above_line 17 x x) as [S L]; try lra.
    apply (mul_nonneg (x - 17)) in S; [|lra].
    assert (8 # 3 <= pade_log 17) by now vm_compute.
    assert (0 <= r * k * (pade_log x - (8 # 3))) by (apply mul_nonneg; lra).
    pose proof (inv_le 17 x ltac:(lra) ltac:(lra)) as I. change (/ 17) with (1 # 17) in I.
    assert (/ x * / k <= 1 # 34) by (clear - I Y Ik Ik2; nra).
    apply (mul_nonneg k) in RY; lra.
  - exists 0, 0, 0, 2, 1. unfold surplus_per_k, surplus_rest, late_loss, late_base, late_slope.
    repeat split; try lra.
    pose proof (pade_log_ge x Hx).
    assert (0 <= r * k * (pade_log x + / x - 1)) by (apply mul_nonneg; lra).
    pose proof (inv_le 1 x ltac:(lra) Hx) as I. change (/ 1) with 1 in I.
    assert (/ x * / k <= 1 # 2) by (clear - I Y Ik Ik2; nra).
    assert (0 <= k * (r - 64)) by (apply mul_nonneg; lra).
    assert (0 <= k * (17 - x)) by (apply mul_nonneg; lra). lra.
  - apply (check_tree_sound _ _ _ _ _ Hk _ _ _ _ table_checks); lra.
Qed.
