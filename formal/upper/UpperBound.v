(** * LQD is 8/5-competitive, in the terms of Model.v *)

Require Import List Arith Lia.
From LQD Require Import Model Sums Lengths Groups Payments.

(** The queue lengths of a run, with the empty switch put in front as state 0. *)
Definition lengths (r : run) t q := match t with 0 => 0 | S u => len (r u) q end.

(** A step starts with the last state's lengths, less what was sent. *)
Lemma len_before r t q : len (before r t) q = lengths r t q - 1.
Proof. destruct t; [reflexivity|apply len_transmit]. Qed.

(** Counting by lengths gives the packets that the run sends. *)
Lemma total_lengths r N T : (forall t, queues_below N (r t)) ->
  total (S T) (seq 0 N) (lengths r) = sum (fun t => busy (r t)) (seq 0 T).
Proof.
  intros B. unfold total. cbn [seq sum]. rewrite sum_zero, <- seq_shift, sum_map by reflexivity.
  apply sum_ext. intros t _. apply (sum_busy _ _ (B t)).
Qed.

(** The bound holds at every moment, and not only when both buffers have drained. *)
Theorem eight_fifths_at_all_times M inp r opt T : lqd_run M inp r -> schedule M inp opt ->
  5 * sum (fun t => busy (opt t)) (seq 0 T) <= 8 * sum (fun t => busy (r t)) (seq 0 T).
Proof.
  intros L O. destruct (input_below inp) as [N B].
  pose proof (schedule_below _ _ _ _ B O) as BO.
  pose proof (schedule_below _ _ _ _ B (lqd_is_schedule _ _ _ L)) as BL.
  rewrite <- (total_lengths opt N T BO), <- (total_lengths r N T BL).
  apply (eight_fifths_of_lengths M _ _ (fun t => len (arrivals inp t))). split.
  - reflexivity.
  - intros t q. rewrite <- len_before. apply O.
  - intros [|t]; [rewrite sum_zero; auto; lia|].
    etransitivity; [apply (sum_len_le (opt t))|apply O].
  - intros t q. rewrite <- len_before. intros C. destruct (lqd_cut _ _ _ _ (L t) q C) as [F H].
    split; auto. change (lengths r (S t)) with (len (r t)). rewrite sum_len; auto. lia.
Qed.

(** In particular it holds at the end. *)
Theorem lqd_eight_fifths : lqd_ratio_at_most 8 5.
Proof.
  intros M inp r opt L O. unfold sent. rewrite !list_sum_map.
  now apply (eight_fifths_at_all_times M inp).
Qed.
