(** * Small instances, counted by Coq. [pushout compare] gives the same counts. *)

Require Import List Arith Lia Bool.
From LQD Require Import Model Sums Lengths Program Sanity.
Import ListNotations.

(** The buffer with the given queue lengths. *)
Definition row (ls : list nat) : packets :=
  flat_map (fun q => repeat q (nth q ls 0)) (seq 0 (length ls)).

(** A run from a table, with a row of queue lengths for each step. *)
Definition table (rows : list (list nat)) : run := fun t => row (nth t rows []).

(** Whether a table is a schedule can be computed. *)
Lemma table_schedule M inp rows : let r := table rows in
  forallb (fun t => (length (r t) <=? M) &&
                    forallb (fun q => len (r t) q <=? len (before r t) q
                      + len (arrivals inp t) q) (r t))
          (seq 0 (length rows)) = true -> schedule M inp r.
Proof.
  intros r H t. destruct (le_lt_dec (length rows) t).
  { replace (r t) with (@nil nat) by (unfold r, table; now rewrite nth_overflow).
    split; intros; apply Nat.le_0_l. }
  rewrite forallb_forall in H. specialize (H t ltac:(apply in_seq; lia)).
  apply andb_prop in H. destruct H as [A B]. split; [now apply Nat.leb_le|]. intros q.
  destruct (in_dec Nat.eq_dec q (r t)) as [I|I]; [|rewrite len_in in I; lia].
  rewrite forallb_forall in B. now apply Nat.leb_le, B.
Qed.

(** ** The README's trace, with a buffer of 6 *)

(** Queue 1 is flooded in six steps and queue 0 in the first. The table is an optimal run. *)
Definition readme : input := (repeat 1 6 ++ repeat 0 6) :: repeat (repeat 1 6) 5.
Definition readme_opt :=
  table [[5;1]; [4;1]; [3;1]; [2;1]; [1;1]; [0;6]; [0;5]; [0;4]; [0;3]; [0;2]; [0;1]].

(** Of 42 packets, LQD sends 14 and the table 16. *)
Example readme_counts :
  length (concat readme) = 42 /\ lqd_sends highest 6 readme = 14 /\ sent 6 readme readme_opt = 16.
Proof. vm_compute. auto. Qed.

(** The table is a schedule. *)
Example readme_schedule : schedule 6 readme readme_opt.
Proof. now apply table_schedule. Qed.

(** No schedule sends more. *)
Example readme_optimal r : schedule 6 readme r -> sent 6 readme r <= 16.
Proof.
  intros H.
  assert (forall t, queues_below 2 (r t)) as B.
  { apply (schedule_below 6 readme); auto. intros t q.
    do 6 (destruct t; [simpl; lia|]). destruct t; simpl; lia. }
  assert (forall t, busy (r t) <= 2) as Two
    by (intros t; rewrite <- (sum_busy _ 2 (B t)); cbn [seq sum]; by_cases).
  assert (forall t, 5 <= t -> length (r (S t)) + busy (r t) <= length (r t)) as D.
  { intros t T. rewrite <- (sum_busy _ 2 (B t)), <- !(sum_len _ 2) by apply B.
    destruct (H (S t)) as [_ L].
    unfold arrivals in L. rewrite nth_overflow in L by (simpl; lia). pose proof (L 0).
    specialize (L 1).
    cbn [before seq sum] in *. rewrite len_transmit, len_nil in *. by_cases. }
  assert (forall d, sum (fun t => busy (r t)) (seq 0 (5 + d)) + length (r (5 + d)) <= 16) as K.
  { induction d.
    - pose proof (sum_le _ _ (seq 0 5) (fun t _ => Two t)). destruct (H 5). simpl in *. lia.
    - rewrite Nat.add_succ_r, sum_last. specialize (D (5 + d)). change (0 + (5 + d)) with (5 + d).
      lia. }
  unfold sent. rewrite list_sum_map. specialize (K 7). change (length readme + 6) with (5 + 7). lia.
Qed.

(** ** examples/proof/staircase.csv, with a buffer of 16 *)

(** Seven queues are flooded for four steps each, one starting after another. *)
Definition staircase : input :=
  map (fun t => flat_map (fun q => if (q <=? t) && (t <=? q + 3) then repeat q 16 else [])
                         (seq 0 7))
      (seq 0 10).
Definition staircase_opt := table
  [[1;0;0;0;0;0;0]; [1;1;0;0;0;0;0]; [1;1;1;0;0;0;0]; [7;1;1;1;0;0;0]; [6;5;1;1;1;0;0];
   [5;4;4;1;1;1;0]; [4;3;3;3;1;1;1]; [3;2;2;2;5;1;1]; [2;1;1;1;4;6;1]; [1;0;0;0;3;5;7];
   [0;0;0;0;2;4;6]; [0;0;0;0;1;3;5]; [0;0;0;0;0;2;4]; [0;0;0;0;0;1;3]; [0;0;0;0;0;0;2];
   [0;0;0;0;0;0;1]].

(** The table sends 58, and LQD sends 54 or 53, depending on its tie rule. *)
Example staircase_counts :
  length (concat staircase) = 448 /\ sent 16 staircase staircase_opt = 58 /\
  lqd_sends highest 16 staircase = 54 /\ lqd_sends lowest 16 staircase = 53.
Proof. vm_compute. auto. Qed.

(** The table is a schedule. *)
Example staircase_schedule : schedule 16 staircase staircase_opt.
Proof. apply table_schedule. now vm_compute. Qed.

(** ** What the definitions refuse *)

(** LQD may not drop from a queue that is not a longest one. *)
Example no_eviction_from_a_short_queue : ~ lqd 2 [0; 0] [1] [0; 0].
Proof.
  intros H. destruct (lqd_cut _ _ _ _ H 1) as [_ B]; [now compute|]. specialize (B 0). compute in B.
  lia.
Qed.

(** A schedule may not hold a packet that never arrived. *)
Example no_packets_from_nowhere : ~ schedule 1 [] (table [[1]]).
Proof. intros H. destruct (H 0) as [_ L]. specialize (L 0). compute in L. lia. Qed.

(** The form of the upper bound is false of the ratio 1. *)
Example lqd_is_not_optimal : ~ lqd_ratio_at_most 1 1.
Proof.
  intros H. specialize (H _ _ _ _ (lqd_policy_runs highest 6 readme) readme_schedule).
  vm_compute in H. lia.
Qed.
