(** * Harmonic numbers *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Sums Rationals Series.
Open Scope Q_scope.

(** The sum 1 + 1/2 + ... + 1/n. *)
Definition harmonic n := qsum (fun i => / toQ (S i)) n.

(** The next one has one more term. *)
Lemma harmonic_S n : harmonic (S n) == harmonic n + / toQ (S n).
Proof. reflexivity. Qed.

(** They rise. *)
Lemma harmonic_mono a b : (a <= b)%nat -> harmonic a <= harmonic b.
Proof. apply qsum_mono. intros. apply inv_toQ_nonneg. Qed.

(** Each doubling adds at least 1/2. *)
Lemma harmonic_unbounded k : toQ k <= 2 * harmonic (2 ^ k).
Proof.
  induction k; [vm_compute; discriminate|]. rewrite toQ_S, Nat.pow_succ_r'.
  pose proof (Nat.pow_nonzero 2 k ltac:(lia)) as N. set (n := (2 ^ k)%nat) in *. clearbody n.
  replace (2 * n)%nat with (n + n)%nat by lia. unfold harmonic in *. rewrite qsum_split.
  pose proof (toQ_ge_1 n ltac:(lia)).
  assert (qsum (fun _ => / (2 * toQ n) * toQ 1) n <= qsum (fun i => / toQ (S (n + i))) n) as B.
  { apply qsum_le. intros i I. numerals. rewrite Qmult_1_r. pose proof (toQ_S_ge_1 (n + i)).
    apply inv_le; [lra|].
    change 2 with (toQ 2). rewrite <- toQ_mul. apply toQ_le. lia. }
  rewrite (qsum_toQ _ (fun _ => 1%nat)), <- length_sum, seq_length in B.
  setoid_replace (/ (2 * toQ n) * toQ n) with (1 # 2) in B by (field; lra). lra.
Qed.

(** So they pass any bound [c] by 2^(2c). *)
Lemma harmonic_large k c : toQ k == 2 * c -> 3 <= c -> (4 <= 2 ^ k)%nat /\ c <= harmonic (2 ^ k).
Proof.
  intros E C. pose proof (harmonic_unbounded k). split; [|lra].
  apply (Nat.pow_le_mono_r 2 2 k); [lia|]. apply toQ_le. numerals. lra.
Qed.

(** Over a stretch by the factor [online_reach], they rise by at least its logarithm. *)
Lemma harmonic_window a d : online_reach * toQ (S a) <= toQ (S (a + d)) ->
  1 <= price_scale * (1 + harmonic (a + d) - harmonic a).
Proof.
  destruct logarithm_exists as (lg & L & _ & N & _). pose proof (toQ_S_ge_1 a) as A. intros H.
  assert (forall d, lg (toQ (S (a + d)) / toQ (S a)) - lg 1 <= harmonic (a + d) - harmonic a) as B.
  { clear d H. induction d.
    - rewrite Nat.add_0_r. assert (toQ (S a) / toQ (S a) == 1) as E by (field; lra).
      destruct (L 1 (toQ (S a) / toQ (S a)) ltac:(lra)) as [_ B].
      setoid_replace ((toQ (S a) / toQ (S a) - 1) / 1) with 0 in B by (field; lra). lra.
    - rewrite Nat.add_succ_r, harmonic_S. pose proof (toQ_S (S (a + d))) as E.
      assert (toQ (S a) <= toQ (S (a + d))) by (apply toQ_le; lia).
      destruct (L (toQ (S (a + d)) / toQ (S a)) (toQ (S (S (a + d))) / toQ (S a))) as [_ B].
      { split; [apply Qle_shift_div_l; lra|apply Qmult_le_compat_r; [lra|apply inv_toQ_nonneg]]. }
      match type of B with _ <= ?r => assert (r == / toQ (S (a + d)))
        by (rewrite E; field; lra) end. lra. }
  specialize (B d). destruct (L online_reach (toQ (S (a + d)) / toQ (S a))) as [C _].
  { split; [unfold online_reach; lra|apply Qle_shift_div_l; lra]. }
  unfold price_scale in *. lra.
Qed.
