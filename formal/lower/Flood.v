(** * Floods in which the queues end one at a time *)

Require Import List Arith Lia Bool Permutation.
From LQD Require Import Model Sums Lengths.
Import ListNotations.

(** ** Buffers and floods from their lengths *)

(** The buffer that has [f q] packets in each queue [q] below [n]. *)
Definition stack n (f : nat -> nat) : packets := flat_map (fun q => repeat q (f q)) (seq 0 n).

(** Copies of one packet fill one queue. *)
Lemma len_repeat p k q : len (repeat p k) q = if p =? q then k else 0.
Proof. induction k; cbn [repeat]; rewrite ?len_cons, ?len_nil, ?IHk; by_cases. Qed.

(** A stack has the lengths that it was made from. *)
Lemma len_stack n f q : len (stack n f) q = if q <? n then f q else 0.
Proof.
  induction n; auto. unfold stack in *. rewrite seq_S, flat_map_app, len_app, IHn.
  cbn [flat_map Nat.add]. rewrite app_nil_r, len_repeat. by_cases. subst. lia.
Qed.

(** It uses only the first [n] queues. *)
Lemma stack_below n f : queues_below n (stack n f).
Proof. intros q. rewrite len_in, len_stack. by_cases. Qed.

(** It holds the sum of its lengths. *)
Lemma length_stack n f : length (stack n f) = sum f (seq 0 n).
Proof.
  rewrite <- (sum_len _ n) by apply stack_below. apply sum_ext. intros q I.
  apply in_seq in I. rewrite len_stack. by_cases.
Qed.

(** A flood has the steps 0 to [T]. *)
Lemma flood_length M n T last : length (flood M n T last) = S T.
Proof. unfold flood. now rewrite map_length, seq_length. Qed.

(** What arrives in each of them is a stack. *)
Lemma flood_arrivals M n T last t : arrivals (flood M n T last) t =
  if t <=? T then stack n (fun q => if t <=? last q then M else 0) else [].
Proof.
  unfold arrivals. destruct (Nat.leb_spec t T); [|apply nth_overflow; rewrite flood_length; lia].
  pose (F t := stack n (fun q => if t <=? last q then M else 0)).
  rewrite (nth_indep _ _ (F 0)) by (rewrite flood_length; lia).
  change (nth t (map F (seq 0 (S T))) (F 0) = F t). now rewrite map_nth, seq_nth by lia.
Qed.

(** ** The order in which the queues end *)

(** [port i] is the queue of rank [i], and [rank] is the inverse. Higher ranks end earlier. *)
Definition ranking n (port rank : nat -> nat) :=
  (forall i, rank (port i) = i) /\ (forall q, port (rank q) = q) /\ forall i, port i < n <-> i < n.

(** Queues may be ranked by their numbers. *)
Lemma ranking_id n : ranking n (fun i => i) (fun i => i).
Proof. now repeat split. Qed.

(** A sum over the ranks is a sum over the queues. *)
Lemma sum_ranked n port rank f : ranking n port rank ->
  sum (fun i => f (port i)) (seq 0 n) = sum f (seq 0 n).
Proof.
  intros (A & _ & C). rewrite <- (sum_map f port).
  assert (Permutation (map port (seq 0 n)) (seq 0 n)) as H.
  { apply nat_bijection_Permutation; [intros i; apply C|]. intros i j E. now rewrite <- (A i), E. }
  now apply sum_perm.
Qed.

Section Flood.
(** The queue of rank [i] is flooded until step [e i]. *)
Variables (M n T : nat) (e : nat -> nat).
Hypothesis ends_le : forall i, e i <= T.

(** The flood in which the queues end in the order of [rank]. *)
Definition ranked_flood (rank : nat -> nat) := flood M n T (fun q => e (rank q)).

(** A queue is offered [M] packets in each step until it ends. *)
Lemma len_ranked rank t q :
  len (arrivals (ranked_flood rank) t) q = if (q <? n) && (t <=? e (rank q)) then M else 0.
Proof.
  unfold ranked_flood. rewrite flood_arrivals. pose proof (ends_le (rank q)).
  destruct (Nat.leb_spec t T); rewrite ?len_stack, ?len_nil; by_cases.
Qed.

(** What a run sends from queue [q] in the steps before [W]. *)
Definition sent_from (r : run) q W := sum (fun t => Nat.b2n (0 <? len (r t) q)) (seq 0 W).

(** What a schedule sends can be counted rank by rank. *)
Lemma sent_ranked port rank r : ranking n port rank -> schedule M (ranked_flood rank) r ->
  sent M (ranked_flood rank) r = sum (fun i => sent_from r (port i) (S T + M)) (seq 0 n).
Proof.
  intros R H. unfold sent, sent_from, ranked_flood. rewrite flood_length, list_sum_map, sum_swap.
  apply sum_ext. intros t _.
  rewrite (sum_ranked n port rank (fun q => Nat.b2n (0 <? len (r t) q)) R).
  symmetry. apply sum_busy, (schedule_below M (ranked_flood rank)); auto.
  intros u q. rewrite len_in, len_ranked. by_cases.
Qed.

(** A queue that has ended by step [t] can go on to send only what it then holds. *)
Lemma sent_le_held port rank r i t W : ranking n port rank -> schedule M (ranked_flood rank) r ->
  e i <= t -> sent_from r (port i) W <= t + len (r t) (port i).
Proof.
  intros R H Ht.
  enough (sent_from r (port i) W + (if t <=? W then len (r W) (port i) else 0) <=
          if t <=? W then t + len (r t) (port i) else W) by by_cases.
  unfold sent_from. induction W. { cbn [seq sum]. by_cases. replace t with 0; lia. }
  rewrite sum_last. cbn [Nat.add]. set (x := sum _ _) in *. clearbody x.
  destruct (H (S W)) as [_ L]. specialize (L (port i)). cbn [before] in L.
  rewrite len_transmit, len_ranked, (proj1 R) in L. clear - L IHW Ht.
  destruct (Nat.eq_dec t (S W)); [subst t; clear L|]; by_cases.
Qed.

(** ** The offline schedule *)

(** Either none of the first [m] ranks has ended by step [t], or one is the lowest that has. *)
Lemma first_ended t m :
  (forall i, i < m -> t < e i) \/ exists i, i < m /\ e i <= t /\ forall j, j < i -> t < e j.
Proof.
  induction m as [|m [A|(i & ? & ?)]]; [left; lia| |right; exists i; auto].
  destruct (le_lt_dec (e m) t); [right; exists m; auto|left].
  intros i H. destruct (Nat.eq_dec i m); [now subst|apply A; lia].
Qed.

(** Keeps one packet in each flooded queue, and lets rank [i] send in all steps before [f i]. *)
Definition offline_run (rank f : nat -> nat) : run :=
  fun t => stack n (fun q => if t <? e (rank q) then 1 else f (rank q) - t).

(** That is a schedule if it fits in each step in which a queue ends. *)
Lemma offline_schedule port rank f : ranking n port rank ->
  (forall i, i < n -> n + sum (fun j => if i <=? j then f j - e i else 0) (seq 0 n) <= M) ->
  schedule M (ranked_flood rank) (offline_run rank f) /\
  sum f (seq 0 n) <= sent M (ranked_flood rank) (offline_run rank f).
Proof.
  intros R Fit. pose (o t i := if t <? e i then 1 else f i - t).
  pose (opt t := stack n (fun q => o t (rank q))). change (offline_run rank f) with opt.
  assert (forall t, length (opt t) <= M) as L.
  { intros t. unfold opt. rewrite length_stack, <- (sum_ranked n port rank _ R).
    rewrite (sum_ext _ (o t)) by (intros; now rewrite (proj1 R)).
    assert (sum (fun _ => 1) (seq 0 n) = n) as One by now rewrite <- length_sum, seq_length.
    destruct (first_ended t n) as [A|(i & I & E & A)].
    - assert (n <= M) by (specialize (Fit 0); lia).
      enough (sum (o t) (seq 0 n) <= sum (fun _ => 1) (seq 0 n)) by lia.
      apply sum_le. intros i I. apply in_seq in I. specialize (A i). unfold o. by_cases.
    - etransitivity; [|apply (Fit i I)]. rewrite <- One at 2. rewrite <- sum_add.
      apply sum_le. intros j _. specialize (A j). unfold o. by_cases. }
  assert (schedule M (ranked_flood rank) opt) as S.
  { intros t. split; auto. intros q. rewrite len_ranked.
    pose proof (len_le_length (opt t) q) as B. specialize (L t).
    destruct t; cbn [before]; rewrite ?len_transmit; unfold opt in B |- *; rewrite !len_stack in *;
      fold (opt 0) in B; try fold (opt (S t)) in B; unfold o in B |- *; by_cases. }
  split; auto. rewrite (sent_ranked port rank opt R S). apply sum_le. intros i I.
  pose proof (sum_in (fun j => if i <=? j then f j - e i else 0) _ _ I) as B. cbv beta in B.
  rewrite Nat.leb_refl in B. apply in_seq in I. specialize (Fit i ltac:(lia)).
  pose proof (ends_le i).
  assert (forall W, min (f i) W <= sum (fun t => Nat.b2n (0 <? len (opt t) (port i))) (seq 0 W))
    as K.
  { destruct R as (R1 & _ & R3). specialize (R3 i). clear - R1 R3 I.
    induction W; [lia|]. rewrite sum_last. set (x := sum _ _) in *. clearbody x.
    unfold opt. rewrite len_stack, R1. unfold o. destruct (Nat.ltb_spec (port i) n); [|lia].
    destruct (Nat.ltb_spec (0 + W) (e i)); by_cases. }
  specialize (K (Datatypes.S T + M)). unfold sent_from. lia.
Qed.

End Flood.
