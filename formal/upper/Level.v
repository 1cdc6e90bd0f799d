(** * The level: how long the live queues would be if they filled LQD's buffer *)

Require Import List Arith Lia Bool QArith Lqa.
From LQD Require Import Sums Rationals Groups Budget.
Close Scope Q_scope.

Section Level.
Variables (M T : nat) (Qs : list nat) (arr l o : nat -> nat -> nat).
Hypothesis R : pair_of_runs M Qs arr l o.
Notation cut := (cut arr l).
Notation dying := (dying T arr l o).
Notation live_queues := (live_queues T Qs arr l o).
Notation dying_packets := (dying_packets T Qs arr l o).
Notation full_at := (full_at M Qs l).
Notation freed := (freed T Qs arr l o).

(** ** In natural numbers, for the level n/d *)

(** If the buffer is full and no queue exceeds [k + 1], anything from [k] upwards is a level. *)
Lemma level_full_scaled E s k n d :
  full_at s k -> d * k <= n -> d * M <= (n + d) * live_queues E s + d * dying_packets E s.
Proof.
  intros [F B] H. etransitivity; [apply Nat.mul_le_mono_l, F|].
  unfold Groups.live_queues, Groups.dying_packets. rewrite <- !sum_mul, <- sum_add.
  apply sum_le. intros q _. specialize (B q). destruct (dying E s q); nia.
Qed.

(** A level with room for the freed slots is still a level in the next step. Either some queue is
    cut to that level or below, and the last lemma applies, or each queue that starts to die is
    above it. *)
Lemma level_step_scaled J E t n d : t < E <= T -> 1 <= J -> d * J <= n ->
  d * M + d * freed J E t <= (n + d) * live_queues E t + d * dying_packets E t ->
  d * M <= (n + d) * live_queues E (S t) + d * dying_packets E (S t).
Proof.
  intros H HJ Hd I.
  destruct (existsb (fun q => cut t q && (d * l (S t) q <=? n)) Qs) eqn:X.
  { apply existsb_exists in X. destruct X as (q & _ & X). apply andb_prop in X. destruct X as [C X].
    apply (level_full_scaled E (S t) (l (S t) q)); [|now apply Nat.leb_le].
    apply (cut_is_full _ _ _ _ _ R). now apply Nat.ltb_lt. }
  enough ((n + d) * live_queues E t + d * dying_packets E t <=
          (n + d) * live_queues E (S t) + d * dying_packets E (S t) + d * freed J E t) by lia.
  unfold Groups.live_queues, Groups.dying_packets, Budget.freed. rewrite <- !sum_mul, <- !sum_add.
  apply sum_le. intros q Iq.
  assert (cut t q = true -> n < d * l (S t) q) as B.
  { intros C. destruct (Nat.leb_spec (d * l (S t) q) n) as [L|]; auto.
    rewrite (proj2 (existsb_exists _ _)) in X; [easy|].
    exists q. rewrite C. split; auto. now apply Nat.leb_le. }
  unfold queue_freed, sends. rewrite (dying_step T arr l o E t q H). clear - B Hd.
  destruct (Nat.leb_spec (l t q) 1); simpl_bool.
  { destruct (Nat.ltb_spec 0 (l t q)); simpl_bool; [replace (l t q) with 1|replace (l t q) with 0];
      lia. }
  destruct (cut t q) eqn:C, (dying E (S t) q); simpl_bool; try lia.
  - specialize (B eq_refl). destruct (Nat.ltb_spec J (l (S t) q)); simpl_bool; nia.
  - apply Nat.ltb_ge in C. destruct (Nat.ltb_spec 0 (l t q)); simpl_bool; nia.
Qed.

(** ** In rational numbers *)

Open Scope Q_scope.

(** [a] is a level if [a + 1] packets in each live queue, with those in the dying queues, fill the
    buffer. *)
Definition level E t a := toQ M <= (a + 1) * toQ (live_queues E t) + toQ (dying_packets E t).

(** When a group is born, its base is a level. *)
Lemma level_start E s k : full_at s k -> level E s (toQ k).
Proof.
  intros G. pose proof (level_full_scaled E s k k 1 G ltac:(lia)) as B.
  apply toQ_le in B. repeat (rewrite toQ_add in B || rewrite toQ_mul in B).
  unfold level. numerals. lra.
Qed.

(** From one step to the next, a level need rise only by the freed slots per live queue. *)
Lemma level_step J E t a : (t < E <= T)%nat -> (1 <= J)%nat -> toQ J <= a ->
  toQ M + toQ (freed J E t) <= (a + 1) * toQ (live_queues E t) + toQ (dying_packets E t) ->
  level E (S t) a.
Proof.
  intros H HJ A I. pose proof (toQ_nonneg J).
  destruct (as_fraction a ltac:(lra)) as (n & d & D & N).
  pose proof (level_step_scaled J E t n d H HJ) as B. rewrite !toQ_le in B.
  repeat (rewrite toQ_add in B || rewrite toQ_mul in B). rewrite N in B. unfold level.
  apply (Qmult_le_r _ _ _ D). apply (Qmult_le_r _ _ _ D) in I.
  specialize (B ltac:(clear - A D; nra) ltac:(lra)). lra.
Qed.

End Level.
