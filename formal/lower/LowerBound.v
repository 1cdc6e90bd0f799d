(** * The lower bounds, in the terms of Model.v *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Model Sums Rationals Lengths.
From LQD Require Import Flood Fairness Series Harmonic Instance Prices Repeat Averaging.
Import ListNotations.
Open Scope Q_scope.

Section HarmonicFlood.
Variables M n K Y : nat.

(** The harmonic flood in the order [o], and its offline schedule. *)
Definition hard_input o := flood_of M n K (last_flooded K) o.
Definition hard_schedule o := offline_run n (last_flooded K) (rank_of o) (sends_until Y).

(** In any order the schedule fits, and sends about y K H. *)
Lemma schedule_sends o :
  toQ Y <= offline_reach * toQ K -> buffer_scale * toQ K + 2 * toQ n <= toQ M -> valid n o ->
  schedule M (hard_input o) (hard_schedule o) /\
  toQ Y * (harmonic n - 1) - toQ n <= toQ (sent M (hard_input o) (hard_schedule o)).
Proof.
  intros HY HM V.
  destruct (offline_schedule M n K _ (last_flooded_le K) _ _ (sends_until Y) V) as [Sch G].
  { intros i _. apply toQ_le. rewrite toQ_add. pose proof (offline_fits K Y i n HY). lra. }
  split; [exact Sch|]. apply toQ_le in G. exact (Qle_trans _ _ _ (offline_sends Y n) G).
Qed.

(** Fair runs send about x K H on average. Their sums satisfy the linear program of a flood that is
    as many times longer as there are orders. *)
Lemma fair_runs_send runs orders : (4 <= n)%nat -> toQ M + toQ n <= 2 * toQ K ->
  (forall o, In o orders -> valid n o /\ schedule M (hard_input o) (runs o)) ->
  fair n (last_flooded K) runs orders ->
  toQ (sum (fun o => sent M (hard_input o) (runs o)) orders) <=
  (price_scale * (toQ M + toQ n + online_reach * toQ K) * harmonic n + 12 * toQ K)
  * toQ (length orders).
Proof.
  intros Four HM V F. unfold hard_input.
  destruct (fair_feasible M n K _ (last_flooded_le K) (last_flooded_falls K) runs orders V F)
    as (z & Feasible & ->).
  set (N := length orders) in *.
  eapply Qle_trans; [apply (online_sends (N * K) n (N * (M + n))); auto|].
  - intros i I. etransitivity; [|apply (Feasible i I)]. apply sum_le. intros j _.
    apply Nat.sub_le_mono_l, Nat.div_mul_le. lia.
  - rewrite !toQ_mul, toQ_add. pose proof (toQ_nonneg N). nra.
  - rewrite !toQ_mul, toQ_add. lra.
Qed.

End HarmonicFlood.

(** With at least 2^(10^8) queues in a random order, the ratio passes 1.542211. The numbers are
    variables so that Coq never computes them. *)
Lemma every_policy_loses num den :
  toQ num == 1542211 -> toQ den == 1000000 -> hard_on_average num den.
Proof.
  intros Num Den.
  destruct (as_nat 100000000 ltac:(lia)) as [a A]. destruct (as_nat 284430000 ltac:(lia)) as [b B].
  destruct (as_nat 112889515 ltac:(lia)) as [c C]. unfold inject_Z in *.
  destruct (harmonic_large a 50000000 ltac:(lra) ltac:(lra)) as [Four H].
  revert Four H. generalize (2 ^ a)%nat. intros n0 Four H.
  exists (c * (n0 + c))%nat. intros M Large.
  assert (exists n, n0 <= n /\ c * n <= M <= c * n + n)%nat as (n & N0 & M0 & M1).
  { assert (0 < c)%nat by (apply toQ_lt; numerals; lra). exists (M / c)%nat.
    pose proof (Nat.div_mod M c). pose proof (Nat.mod_upper_bound M c).
    apply Nat.div_le_lower_bound in Large; lia. }
  apply toQ_le in M0, M1. rewrite toQ_add in M1. rewrite toQ_mul, C in M0, M1.
  pose proof (harmonic_mono _ _ N0) as Hn. pose proof (toQ_ge_1 n ltac:(lia)) as N1.
  pose (orders := shuffles n n). pose proof (shuffles_valid n n (le_n _)) as Valid.
  pose (instance o := (hard_input M n (a * n) o, hard_schedule n (a * n) (b * n) o)).
  pose (opt_least := 284430000 * toQ n * (harmonic n - 1) - toQ n).
  assert (forall o, In o orders -> schedule M (fst (instance o)) (snd (instance o)) /\
                                   opt_least <= toQ (offline_sent M (instance o))) as Opt.
  { intros o I. unfold opt_least. rewrite <- B, <- toQ_mul.
    apply schedule_sends; auto; rewrite !toQ_mul, A, ?B; unfold offline_reach, buffer_scale; lra. }
  exists (map instance orders). split.
  { intros x X. apply in_map_iff in X. destruct X as (o & <- & I). now apply Opt. }
  intros alg On. rewrite !sum_map, map_length.
  pose proof (toQ_sum_ge _ _ _ (fun o I => proj2 (Opt o I))) as Offline.
  assert (toQ (sum (fun o => online_sent M alg (instance o)) orders) <=
          (184429973 * harmonic n + 1200000000) * toQ n * toQ (length orders)) as Online.
  { eapply Qle_trans.
    - apply (fair_runs_send M n (a * n) (fun o => play alg (hard_input M n (a * n) o))); auto.
      + lia.
      + rewrite toQ_mul, A. lra.
      + apply random_order_fair, last_flooded_falls.
    - apply Qmult_le_compat_r; [|apply toQ_nonneg]. rewrite toQ_mul, A.
      apply (Qmult_le_compat_r _ _ (harmonic n)) in M1; [|lra].
      assert (0 <= toQ n * harmonic n) by (apply mul_nonneg; lra).
      unfold price_scale, online_reach. lra. }
  pose proof (toQ_ge_1 _ (shuffles_exist n n)) as Some. fold orders in Some.
  apply toQ_lt. rewrite toQ_add, !toQ_mul, Num, Den. numerals. unfold opt_least in Offline.
  assert (0 <= (harmonic n - 50000000) * toQ n * toQ (length orders))
    by (repeat apply mul_nonneg; lra).
  assert (0 <= (toQ n - 1) * toQ (length orders)) by (apply mul_nonneg; lra). lra.
Qed.

(** The same, with the ratio written as in Model.v. *)
Theorem random_flood_is_hard : hard_on_average (1542 * 1000 + 211) (1000 * 1000).
Proof.
  assert (forall a b c, toQ (a * b + c) == toQ a * toQ b + toQ c) as E
    by (intros; now rewrite toQ_add, toQ_mul).
  apply every_policy_loses; [eapply Qeq_trans; [apply E|]|eapply Qeq_trans; [apply toQ_mul|]];
    reflexivity.
Qed.

(** With 2^600 queues, ranked by their numbers, LQD's ratio passes 3/2. *)
Lemma lqd_loses k c a : toQ k == 600 -> toQ c == 1132 -> toQ a == 1000 ->
  (let n := 2 ^ k in let M := c * n in let T := a * n in
   lqd_loses_on M (flood M n T (fun q => T / (q + 1))))%nat.
Proof.
  intros E C A. destruct (harmonic_large k 300 ltac:(lra) ltac:(lra)) as [Four H].
  revert Four H. generalize (2 ^ k)%nat. intros n Four H. cbv zeta.
  pose proof (toQ_ge_1 n ltac:(lia)) as N1. assert (valid n by_number) as V by apply ranking_id.
  destruct (as_nat 2844 ltac:(lia)) as [b B]. unfold inject_Z in B.
  replace (flood _ _ _ _) with (hard_input (c * n) n (a * n) by_number).
  2:{ apply map_ext. intros t. apply flat_map_ext. intros q. rewrite (Nat.add_1_r q). reflexivity. }
  destruct (schedule_sends (c * n) n (a * n) (b * n) by_number) as [Sch Offline]; auto;
    try (rewrite !toQ_mul, ?A, ?B, ?C; unfold offline_reach, buffer_scale; lra).
  eexists. split; [exact Sch|]. intros r R.
  unshelve epose proof (fair_runs_send (c * n) n (a * n) (fun _ => r) [by_number] Four _ _
    (lqd_fair _ _ _ _ (last_flooded_le _) (last_flooded_falls _) _ r V R)) as Online.
  { rewrite !toQ_mul, A, C. lra. }
  { intros o [<-|[]]. auto using lqd_is_schedule. }
  cbn [sum length] in Online. rewrite Nat.add_0_r, !toQ_mul, A, C in Online.
  rewrite toQ_mul, B in Offline. apply toQ_lt. rewrite !toQ_mul. numerals.
  apply (Qmult_le_compat_r _ _ (toQ n)) in H; [|lra].
  unfold price_scale, online_reach in Online. lra.
Qed.

(** The same, with the numbers written as in Model.v. *)
Theorem lqd_loses_on_explicit_flood : claim_C.
Proof. exact (lqd_loses 600 1132 1000 (Qeq_refl _) (Qeq_refl _) (Qeq_refl _)). Qed.
