(** * The constants of the lower bound, and a rational stand-in for the logarithm

    Coq's real numbers rest on axioms, so the proof uses fifty terms of the series of ln u in
    powers of 1 - 1/u. *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Sums Rationals.
Open Scope Q_scope.

(** A queue that ends in step s sends until about x s under an online policy, and until y s under
    the offline schedule. These are x and y = x + 1. *)
Definition online_reach := 18443 # 10000.
Definition offline_reach := 28443 # 10000.

(** The factor of the prices, 1/(1 + ln x) rounded up. *)
Definition price_scale := 62030900 # 100000000.

(** The buffer per step of the flood, y ln y - y + 1 rounded up. *)
Definition buffer_scale := 112889513 # 100000000.

(** The factor by which the series may fall short of the logarithm's slope, up to 3. *)
Definition log_slack := 1000000002 # 1000000000.

(** Powers, and the first [k] terms of the series of -ln(1 - z). *)
Fixpoint qpow (z : Q) (k : nat) : Q := match k with O => 1 | S k => z * qpow z k end.
Fixpoint series (z : Q) (k : nat) : Q :=
  match k with O => 0 | S j => Qred (series z j + qpow z (S j) / toQ (S j)) end.

(** Powers keep the order of non-negative numbers. *)
Lemma qpow_mono a b k : 0 <= a <= b -> 0 <= qpow a k <= qpow b k.
Proof. intros H. induction k; simpl; nra. Qed.

(** The slope of a power lies between its derivatives at the two ends. *)
Lemma qpow_slope a b k : 0 <= a <= b ->
  (b - a) * qpow a k * toQ (S k) <= qpow b (S k) - qpow a (S k) <= (b - a) * qpow b k * toQ (S k).
Proof.
  intros H. induction k; [simpl; numerals; lra|]. rewrite (toQ_S (S k)).
  pose proof (qpow_mono a b (S k) H) as P. cbn [qpow] in *. destruct IHk as [A B].
  apply (Qmult_le_compat_r _ _ a) in A; [|lra]. apply (Qmult_le_compat_r _ _ b) in B; [|lra].
  assert (0 <= (b - a) * (b * qpow b k - a * qpow a k)) by (apply Qmult_le_0_compat; lra). lra.
Qed.

(** So does the slope of the series. *)
Lemma series_slope a b k : 0 <= a <= b -> b <= 1 ->
  0 <= series b k - series a k /\
  (b - a) * (1 - qpow a k) <= (1 - a) * (series b k - series a k) /\
  (1 - b) * (series b k - series a k) <= (b - a) * (1 - qpow b k).
Proof.
  intros H H1. induction k; [simpl; lra|]. cbn [series]. rewrite !Qred_correct.
  destruct (qpow_slope a b k H) as [A B]. pose proof (toQ_ge_1 (S k) ltac:(lia)).
  apply Qle_shift_div_l in A; [|lra]. apply Qle_shift_div_r in B; [|lra].
  assert (0 <= (b - a) * qpow a k) by (apply Qmult_le_0_compat; [lra|apply (qpow_mono a b k H)]).
  unfold Qdiv in *. split; [lra|].
  apply (Qmult_le_compat_r _ _ (1 - a)) in A; [|lra].
  apply (Qmult_le_compat_r _ _ (1 - b)) in B; [|lra].
  cbn [qpow] in *. lra.
Qed.

(** All that is needed of the logarithm. Three comparisons of fractions are computed here. *)
Lemma logarithm_exists : exists lg : Q -> Q,
  (forall u v, 1 <= u <= v -> 0 <= lg v - lg u <= (v - u) / u) /\
  (forall u v, 1 <= u <= v -> v <= 3 -> (v - u) / v <= log_slack * (lg v - lg u)) /\
  1 <= price_scale * (1 + lg online_reach - lg 1) /\
  offline_reach * log_slack * (lg offline_reach - lg 1) - offline_reach + 1 <= buffer_scale.
Proof.
  assert (1 <= log_slack * (1 - qpow (2 # 3) 50)) as N1 by (vm_compute; discriminate).
  assert (1 <= price_scale * (1 + series (1 - / online_reach) 50 - series (1 - / 1) 50)) as N2
    by (vm_compute; discriminate).
  assert (offline_reach * log_slack * (series (1 - / offline_reach) 50 - series (1 - / 1) 50)
    - offline_reach + 1 <= buffer_scale) as N3
    by (vm_compute; discriminate).
  revert N1 N2 N3. generalize 50%nat. intros k N1 N2 N3. exists (fun u => series (1 - / u) k).
  assert (forall u v, 1 <= u <= v -> 0 <= 1 - / u <= 1 - / v /\ 0 < / v) as Z.
  { intros u v H. pose proof (inv_le 1 u). pose proof (inv_le u v). pose proof (Qinv_lt_0_compat v).
    change (/ 1) with 1 in *. lra. }
  split; [|split; [|split; assumption]]; intros u v H; destruct (Z u v H) as [A B];
    destruct (series_slope _ _ k A ltac:(lra)) as (S0 & S1 & S2);
      pose proof (qpow_mono _ _ k A) as P.
  - split; auto. apply (Qmult_le_r _ _ _ B).
    setoid_replace ((v - u) / u * / v) with (/ u - / v) by (field; lra).
    assert (0 <= (/ u - / v) * qpow (1 - / v) k) by (apply Qmult_le_0_compat; lra). lra.
  - intros V. apply (Qmult_le_r _ _ (/ u)); [lra|].
    setoid_replace ((v - u) / v * / u) with (/ u - / v) by (field; lra).
    pose proof (inv_le u 3 ltac:(lra) ltac:(lra)) as U. change (/ 3) with (1 # 3) in U.
    pose proof (qpow_mono (1 - / u) (2 # 3) k ltac:(lra)). unfold log_slack in *.
    assert (0 <= (/ u - / v) * ((1000000002 # 1000000000) * (1 - qpow (1 - / u) k) - 1))
      by (apply Qmult_le_0_compat; lra). lra.
Qed.
