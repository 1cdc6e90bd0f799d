(** * The linear program, bounded by giving constraint [i] the price [price_scale / (i + 2)] *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Sums Rationals Series Harmonic Instance.
Open Scope Q_scope.

Section Prices.
(** Rank [j] sends [z j] packets in all, and [B] is the buffer with its allowance for rounding. *)
Variables (K n B : nat) (z : nat -> nat).
Notation last_flooded := (last_flooded K).
Hypothesis feasible :
  forall i, (i < n -> sum (fun j => z (Nat.max i j) - last_flooded i) (seq 0 n) <= B)%nat.
Hypothesis B_le : toQ B <= 2 * toQ K.

(** What rank [j] adds to constraint [i]. Rank [i] stands for all the queues that are still
    flooded. *)
Definition load i j :=
  ((if i <? j then 1 else if i =? j then S i else 0) * (z j - last_flooded i))%nat.

(** What it adds to the first constraints, weighted by their prices over [price_scale]. *)
Definition priced_load j := qsum (fun i => / toQ (S (S i)) * toQ (load i j)).

(** Each constraint holds in terms of the loads. *)
Lemma loads_fit i : (i < n -> sum (load i) (seq 0 n) <= B)%nat.
Proof.
  intros I. specialize (feasible i I).
  enough (forall k, sum (load i) (seq 0 k) + (if k <=? i then k * (z i - last_flooded i) else 0)
          = sum (fun j => z (Nat.max i j) - last_flooded i) (seq 0 k))%nat as E
            by (specialize (E n); lia).
  induction k; auto. rewrite !sum_last, <- IHk. cbn [Nat.add]. unfold load at 2. clear.
  destruct (Nat.max_spec i k) as [[? ->]|[? ->]]; by_cases. subst. lia.
Qed.

(** Rounding the end of a flood down only adds to a load. *)
Lemma excess_ge i j : toQ (z j) - toQ K * / toQ (S i) <= toQ (z j - last_flooded i).
Proof.
  pose proof (toQ_sub (z j) (last_flooded i)). destruct (toQ_div K i) as [_ D].
  unfold last_flooded, Qdiv in *. lra.
Qed.

(** The constraints [a] to [a + d - 1] charge rank [j] this much. The sum telescopes. *)
Lemma priced_load_window j a d : (a + d <= j)%nat ->
  toQ (z j) * (harmonic (S (a + d)) - harmonic (S a)) - toQ K * (/ toQ (S a) - / toQ (S (a + d)))
    <= priced_load j (a + d).
Proof.
  induction d; intros H.
  - rewrite Nat.add_0_r. enough (0 <= priced_load j a) by lra.
    apply qsum_nonneg. intros. apply Qmult_le_0_compat; [apply inv_toQ_nonneg|apply toQ_nonneg].
  - specialize (IHd ltac:(lia)). rewrite Nat.add_succ_r in *. set (i := (a + d)%nat) in *.
    change (priced_load j (S i)) with (priced_load j i + / toQ (S (S i)) * toQ (load i j)).
    replace (load i j) with (z j - last_flooded i)%nat by (unfold load; by_cases).
    rewrite (harmonic_S (S i)).
    pose proof (Qmult_le_compat_r _ _ _ (excess_ge i j) (inv_toQ_nonneg (S (S i)))) as G.
    pose proof (toQ_S_ge_1 i).
    assert (toQ K * / toQ (S i) * / toQ (S (S i)) == toQ K * (/ toQ (S i) - / toQ (S (S i))))
      by (rewrite (toQ_S (S i)); field; lra). lra.
Qed.

(** More constraints charge more. *)
Lemma priced_load_mono j a b : (a <= b)%nat -> priced_load j a <= priced_load j b.
Proof.
  apply qsum_mono. intros. apply Qmult_le_0_compat; [apply inv_toQ_nonneg|apply toQ_nonneg].
Qed.

(** For rank [4 + k], a window of constraints starts near k/x. *)
Lemma window_start k :
  exists a, online_reach * (toQ a + 2) <= toQ k + 5 < online_reach * (toQ a + 3).
Proof.
  unfold online_reach. induction k as [|k [a H]]; [exists O; numerals; lra|].
  destruct (Qlt_le_dec (toQ k + 6) (online_reach * (toQ a + 3))); [exists a|exists (S a)];
    unfold online_reach in *; rewrite !toQ_S; lra.
Qed.

(** Beyond the first four ranks, a queue sends at most its priced load and a term of order K/k. *)
Lemma late_rank_sends k : (4 + k < n)%nat ->
  toQ (z (4 + k)) <= price_scale * priced_load (4 + k) n
    + price_scale * online_reach * toQ K * / toQ (S k).
Proof.
  intros J. destruct (window_start k) as (a & A1 & A2). pose proof (toQ_nonneg a).
  pose proof (toQ_nonneg k).
  pose proof (toQ_add 4 k) as EJ. set (j := (4 + k)%nat) in *. numerals.
  assert (a < j)%nat as AJ by (apply toQ_lt; unfold online_reach in *; lra).
  pose proof (priced_load_window j a (j - a) ltac:(lia)) as C.
  replace (a + (j - a))%nat with j in C by lia.
  pose proof (harmonic_window (S a) (j - S a)) as W.
  replace (S a + (j - S a))%nat with j in W by lia.
  specialize (W ltac:(rewrite !toQ_S; lra)). pose proof (priced_load_mono j (S j) n J) as Mo.
  change (priced_load j (S j)) with (priced_load j j + / toQ (S (S j)) * toQ (load j j)) in Mo.
  replace (load j j) with (S j * (z j - last_flooded j))%nat in Mo by (unfold load; by_cases).
  rewrite toQ_mul in Mo. rewrite (harmonic_S j) in C.
  pose proof (toQ_nonneg (z j)) as Z0. pose proof (toQ_nonneg K) as K0.
  assert (toQ (z j) - (toQ (z j) + toQ K) * / toQ (S (S j)) <=
          / toQ (S (S j)) * (toQ (S j) * toQ (z j - last_flooded j))) as Own.
  { pose proof (Qmult_le_compat_r _ _ _ (excess_ge j j)
      (Qmult_le_0_compat _ _ (inv_toQ_nonneg (S (S j))) (toQ_nonneg (S j)))) as G.
    match type of G with ?l <= _ => assert (l == toQ (z j) - (toQ (z j) + toQ K) * / toQ (S (S j)))
      by (rewrite !toQ_S; field; lra) end. lra. }
  assert (0 <= (toQ (z j) + toQ K) * (/ toQ (S j) - / toQ (S (S j)))).
  { pose proof (inv_toQ_le j (S j) ltac:(lia)). apply Qmult_le_0_compat; lra. }
  assert (/ toQ (S a) <= online_reach * / toQ (S k)) as AK.
  { apply Qle_shift_div_l; [rewrite toQ_S; lra|]. rewrite Qmult_comm.
    apply Qle_shift_div_r; rewrite !toQ_S; unfold online_reach in *; lra. }
  apply (Qmult_le_compat_r _ _ (toQ K)) in AK; auto.
  apply (Qmult_le_compat_r _ _ (toQ (z j))) in W; auto.
  unfold price_scale in *. lra.
Qed.

(** The first four send at most 3K each, as does any. *)
Lemma any_rank_sends j : (j < n)%nat -> toQ (z j) <= 3 * toQ K.
Proof.
  intros J.
  pose proof (sum_in (fun i => z (Nat.max j i) - last_flooded j)%nat (seq 0 n) j
    ltac:(apply in_seq; lia)) as I.
  cbv beta in I. rewrite Nat.max_id in I. specialize (feasible j J).
  assert (last_flooded j <= K)%nat by (apply Nat.div_le_upper_bound; lia).
  assert (z j <= K + B)%nat as E by lia. apply toQ_le in E. rewrite toQ_add in E. lra.
Qed.

(** Adding up, all the queues send about [online_reach * K] times the harmonic number. *)
Lemma online_sends : (4 <= n)%nat ->
  toQ (sum z (seq 0 n)) <= price_scale * (toQ B + online_reach * toQ K) * harmonic n + 12 * toQ K.
Proof.
  intros N. pose proof (toQ_nonneg K) as K0.
  assert (forall k, (4 + k <= n)%nat -> toQ (sum z (seq 0 (4 + k))) <=
    price_scale * qsum (fun j => priced_load j n) (4 + k)
      + price_scale * online_reach * toQ K * harmonic k + 12 * toQ K) as A.
  { induction k; intros H.
    - pose proof (qsum_nonneg (fun j => priced_load j n) (4 + 0)
        (fun j => priced_load_mono j 0 n (Nat.le_0_l n))).
      set (c := qsum _ _) in *. cbn [Nat.add seq sum]. rewrite !toQ_add. change (harmonic 0) with 0.
      pose proof (any_rank_sends 0 ltac:(lia)). pose proof (any_rank_sends 1 ltac:(lia)).
      pose proof (any_rank_sends 2 ltac:(lia)). pose proof (any_rank_sends 3 ltac:(lia)).
      unfold price_scale. numerals. lra.
    - rewrite Nat.add_succ_r, sum_last, toQ_add, harmonic_S. specialize (IHk ltac:(lia)).
      pose proof (late_rank_sends k ltac:(lia)). set (j := (4 + k)%nat) in *. cbn [qsum Nat.add].
      lra. }
  specialize (A (n - 4)%nat ltac:(lia)). replace (4 + (n - 4))%nat with n in A by lia.
  assert (qsum (fun j => priced_load j n) n <= toQ B * harmonic n) as C.
  { unfold priced_load, harmonic.
    rewrite (qsum_swap (fun j i => / toQ (S (S i)) * toQ (load i j))), <- qsum_mul.
    apply qsum_le. intros i I. rewrite (qsum_toQ _ (load i)). apply loads_fit, toQ_le in I.
    pose proof (inv_toQ_le i (S i) ltac:(lia)). pose proof (inv_toQ_nonneg (S (S i))).
    pose proof (toQ_nonneg B) as B0. clear A. nra. }
  pose proof (Qmult_le_compat_r _ _ _ (harmonic_mono (n - 4) n ltac:(lia)) K0).
  unfold price_scale, online_reach in *. lra.
Qed.

End Prices.
