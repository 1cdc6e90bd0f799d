(** * The lower bounds, in the terms of Model.v *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Model Sums Rationals Lengths Flood Series Harmonic Instance Prices Repeat.
Open Scope Q_scope.

(** Against any run that is fair to every rank, one schedule does this much better. *)
Lemma hard_flood M n K Y port rank : ranking n port rank -> (4 <= n)%nat ->
  toQ Y <= offline_reach * toQ K -> buffer_scale * toQ K + 2 * toQ n <= toQ M ->
    toQ M + toQ n <= 2 * toQ K ->
  let inp := ranked_flood M n K (last_flooded K) rank in
  exists opt, schedule M inp opt /\ toQ Y * (harmonic n - 1) - toQ n <= toQ (sent M inp opt) /\
    forall r, schedule M inp r -> (forall i, (i < n)%nat -> fair (last_flooded K) port r i) ->
      toQ (sent M inp r) <= price_scale * (toQ M + toQ n + online_reach * toQ K) * harmonic n
        + 12 * toQ K.
Proof.
  intros R N HY HM HB inp.
  destruct (offline_schedule M n K (last_flooded K) (last_flooded_le K) port rank (sends_until Y) R)
    as (opt & S & G).
  { intros i _. apply toQ_le. rewrite toQ_add. pose proof (offline_fits K Y i n HY). lra. }
  exists opt. split; [auto|split].
  - apply toQ_le in G. pose proof (offline_sends Y n). unfold inp. lra.
  - intros r Sr F. unfold inp.
    destruct (fair_feasible M n K _ (last_flooded_le K) (last_flooded_falls K) port rank r R Sr F)
      as (z & Fz & ->).
    rewrite <- toQ_add in *. now apply online_sends.
Qed.

(** With 2^(10^8) queues the ratio passes 1.542211. *)
Lemma every_policy_loses num den :
  toQ num == 1542211 -> toQ den == 1000000 -> no_online_ratio num den.
Proof.
  intros Num Den.
  destruct (as_nat 100000000 ltac:(lia)) as [a A]. destruct (as_nat 284430000 ltac:(lia)) as [b B].
  destruct (as_nat 112889515 ltac:(lia)) as [c C]. unfold inject_Z in *.
  destruct (harmonic_large a 50000000 ltac:(lra) ltac:(lra)) as [N H]. set (n := (2 ^ a)%nat) in *.
  clearbody n.
  pose proof (toQ_ge_1 n ltac:(lia)) as N1. apply (once_is_enough _ _ (c * n)). intros alg On.
  destruct (adversary (c * n) n (a * n) _ (last_flooded_falls (a * n)) alg n 0 eq_refl)
    as (port & rank & R & F).
  destruct (hard_flood (c * n) n (a * n) (b * n) port rank R N) as (opt & S & G & L);
    try (rewrite !toQ_mul, ?A, ?B, ?C; unfold offline_reach, buffer_scale; lra).
  eexists _, opt. split; [exact S|].
  specialize (L _ (On _) (fun i I => F i (conj (Nat.le_0_l i) I))).
  revert G L. generalize (ranked_flood (c * n) n (a * n) (last_flooded (a * n)) rank).
  intros inp G L.
  apply toQ_lt. rewrite !toQ_mul, Num, Den.
  rewrite toQ_mul, B in G. rewrite !toQ_mul, A, C in L.
  apply (Qmult_le_compat_r _ _ (toQ n)) in H; [|lra].
  unfold price_scale, online_reach in L. lra.
Qed.

(** This is the claim of Model.v. *)
Theorem no_deterministic_policy : claim_B.
Proof.
  assert (forall a b c, toQ (a * b + c) == toQ a * toQ b + toQ c) as E
    by (intros; now rewrite toQ_add, toQ_mul).
  apply every_policy_loses; [eapply Qeq_trans; [apply E|]|eapply Qeq_trans; [apply toQ_mul|]];
    reflexivity.
Qed.

(** With 2^600 queues, ranked by their numbers, LQD's ratio passes 3/2. The numbers are variables so
    that Coq never computes them. *)
Lemma lqd_loses k c a : toQ k == 600 -> toQ c == 1132 -> toQ a == 1000 ->
  (let n := 2 ^ k in let M := c * n in let T := a * n in
   lqd_loses_on M (flood M n T (fun q => T / (q + 1))))%nat.
Proof.
  intros E C A. destruct (harmonic_large k 300 ltac:(lra) ltac:(lra)) as [N H].
  revert N H. generalize (2 ^ k)%nat. intros n N H. cbv zeta.
  pose proof (toQ_ge_1 n ltac:(lia)) as N1.
  destruct (as_nat 2844 ltac:(lia)) as [b B]. unfold inject_Z in B.
  replace (flood _ _ _ _) with (ranked_flood (c * n) n (a * n) (last_flooded (a * n)) (fun i => i)).
  2:{ apply map_ext. intros t. apply flat_map_ext. intros q. rewrite (Nat.add_1_r q). reflexivity. }
  destruct (hard_flood (c * n) n (a * n) (b * n) _ _ (ranking_id n) N) as (opt & S & G & L);
    try (rewrite !toQ_mul, ?A, ?B, ?C; unfold offline_reach, buffer_scale; lra).
  exists opt. split; [exact S|]. intros r R. specialize (L r (lqd_is_schedule _ _ _ R)
    (lqd_fair _ _ _ _ (last_flooded_le _) (last_flooded_falls _) _ _ r (ranking_id n) R)).
  revert G L. generalize (ranked_flood (c * n) n (a * n) (last_flooded (a * n)) (fun i => i)).
  intros inp G L.
  apply toQ_lt. rewrite !toQ_mul. numerals.
  rewrite toQ_mul, B in G. rewrite !toQ_mul, A, C in L.
  apply (Qmult_le_compat_r _ _ (toQ n)) in H; [|lra].
  unfold price_scale, online_reach in L. lra.
Qed.

(** This is the claim of Model.v. *)
Theorem lqd_loses_on_explicit_flood : claim_C.
Proof. exact (lqd_loses 600 1132 1000 (Qeq_refl _) (Qeq_refl _) (Qeq_refl _)). Qed.
