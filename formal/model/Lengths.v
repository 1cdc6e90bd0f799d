(** * What the definitions of Model.v say about queue lengths *)

Require Import List Arith Lia Permutation.
From LQD Require Import Model Sums.
Import ListNotations.

(** ** Buffers *)

(** A packet adds 1 to its own queue alone. *)
Lemma len_cons p b q : len (p :: b) q = Nat.b2n (p =? q) + len b q.
Proof. unfold len. simpl. destruct (Nat.eq_dec p q); by_cases. Qed.

(** In an empty buffer every queue is empty. *)
Lemma len_nil q : len [] q = 0.
Proof. reflexivity. Qed.

(** Lengths add when buffers are joined. *)
Lemma len_app a b q : len (a ++ b) q = len a q + len b q.
Proof. apply count_occ_app. Qed.

(** A queue is non-empty exactly if the buffer holds a packet for it. *)
Lemma len_in b q : In q b <-> 0 < len b q.
Proof. apply count_occ_In. Qed.

(** Lengths do not depend on the order of the packets. *)
Lemma len_perm a b q : Permutation a b -> len a q = len b q.
Proof. intros H. now apply Permutation_count_occ. Qed.

(** No queue is longer than the buffer. *)
Lemma len_le_length b q : len b q <= length b.
Proof. apply count_occ_bound. Qed.

(** Sending shortens every non-empty queue by 1. *)
Lemma len_transmit b q : len (transmit b) q = len b q - 1.
Proof.
  induction b as [|p b IH]; auto. cbn [transmit].
  destruct (in_dec Nat.eq_dec p b) as [I|I]; rewrite len_in in I; rewrite !len_cons, IH; by_cases;
    subst; lia.
Qed.

(** The packets that leave the buffer are those that [busy] counts. *)
Lemma length_transmit b : length (transmit b) + busy b = length b.
Proof.
  unfold busy. induction b as [|p b IH]; auto. simpl. destruct (in_dec Nat.eq_dec p b); simpl; lia.
Qed.

(** A packet belongs to at most one of the first [N] queues. *)
Lemma sum_single p N : sum (fun q => Nat.b2n (p =? q)) (seq 0 N) = Nat.b2n (p <? N).
Proof. induction N; auto. rewrite sum_last, IHN. simpl (0 + N). by_cases. Qed.

(** The first [N] queues hold at most the whole buffer. *)
Lemma sum_len_le b N : sum (len b) (seq 0 N) <= length b.
Proof.
  induction b as [|p b IH]; [now rewrite sum_zero|].
  rewrite (sum_ext _ _ _ (fun q _ => len_cons p b q)), sum_add, sum_single. cbn [length]. by_cases.
Qed.

(** Only the first [N] queues are in use. *)
Definition queues_below N (b : packets) := forall q, In q b -> q < N.

(** Then their lengths add up to the whole buffer. *)
Lemma sum_len b N : queues_below N b -> sum (len b) (seq 0 N) = length b.
Proof.
  induction b as [|p b IH]; intros B; [now rewrite sum_zero|].
  rewrite (sum_ext _ _ _ (fun q _ => len_cons p b q)), sum_add, sum_single, IH.
  - specialize (B p (or_introl eq_refl)). cbn [length]. by_cases.
  - intros q I. apply B. now right.
Qed.

(** And the non-empty ones among them are all that send. *)
Lemma sum_busy b N : queues_below N b -> sum (fun q => Nat.b2n (0 <? len b q)) (seq 0 N) = busy b.
Proof.
  intros B. pose proof (length_transmit b) as H.
  rewrite <- (sum_len b N B), <- (sum_len (transmit b) N) in H.
  - enough (sum (len b) (seq 0 N) = sum (len (transmit b)) (seq 0 N) +
            sum (fun q => Nat.b2n (0 <? len b q)) (seq 0 N)) by lia.
    rewrite <- sum_add. apply sum_ext. intros. rewrite len_transmit. by_cases.
  - intros q I. apply B. rewrite len_in, ?len_transmit in *. lia.
Qed.

(** ** Schedules *)

(** An input uses finitely many queues. *)
Lemma input_below inp : exists N, forall t, queues_below N (arrivals inp t).
Proof.
  exists (S (sum (fun q => q) (concat inp))). intros t q I.
  apply le_n_S, (sum_in (fun q => q)), in_concat.
  exists (arrivals inp t). split; auto. unfold arrivals in *.
  destruct (nth_in_or_default t inp []) as [|E]; auto. now rewrite E in I.
Qed.

(** A schedule uses only the queues that its input does. *)
Lemma schedule_below M inp r N :
  (forall t, queues_below N (arrivals inp t)) -> schedule M inp r -> forall t, queues_below N (r t).
Proof.
  intros B H. induction t; intros q I; [destruct (H 0) as [_ L]; specialize (B 0 q)|
    destruct (H (S t)) as [_ L]; specialize (B (S t) q); specialize (IHt q)];
  specialize (L q); cbn [before] in L; rewrite ?len_in, ?len_transmit, ?len_nil in *; lia.
Qed.

(** A run that has always fitted also fits at the start of the next step. *)
Lemma before_length M r t : (forall u, u < t -> length (r u) <= M) -> length (before r t) <= M.
Proof.
  destruct t; simpl; intros H; [lia|]. pose proof (length_transmit (r t)). specialize (H t). lia.
Qed.

(** Once the input has ended, the longest possible queue shrinks by 1 in each step. *)
Lemma draining M inp r q : schedule M inp r -> forall d, len (before r (length inp + d)) q <= M - d.
Proof.
  intros H. induction d.
  - etransitivity; [apply len_le_length|]. rewrite Nat.sub_0_r. apply before_length. intros.
    apply H.
  - rewrite Nat.add_succ_r. cbn [before]. rewrite len_transmit.
    destruct (H (length inp + d)) as [_ L]. specialize (L q). unfold arrivals in L.
    rewrite nth_overflow, len_nil in L by lia. lia.
Qed.

(** ** LQD *)

(** When [p] arrives and [v] is evicted, one packet moves from queue [v] to queue [p]. *)
Lemma one_eviction p b v kept : Permutation (p :: b) (v :: kept) ->
  length kept = length b /\ forall q, Nat.b2n (p =? q) + len b q = Nat.b2n (v =? q) + len kept q.
Proof.
  intros H. split. { apply Permutation_length in H. simpl in H. lia. }
  intros q. rewrite <- !len_cons. now apply len_perm.
Qed.

(** LQD keeps as many packets as fit, and invents none. *)
Lemma lqd_conserves M b ps b' : lqd M b ps b' -> length b <= M ->
  length b' = min M (length b + length ps) /\ forall q, len b' q <= len b q + len ps q.
Proof.
  induction 1 as [b|b p ps b' L _ IH|b p ps v kept b' L V Pm _ IH]; intros H.
  - simpl. split; intros; lia.
  - destruct (IH L) as [A B]. cbn [length] in *. split; [lia|]. intros q. specialize (B q).
    rewrite len_cons in *. lia.
  - destruct (one_eviction _ _ _ _ Pm) as [E C]. destruct IH as [A B]; [lia|]. cbn [length].
    split; [lia|]. intros q. specialize (B q). specialize (C q). rewrite len_cons. lia.
Qed.

(** The longest queue of a full buffer does not grow. *)
Lemma lqd_longest_never_grows M b ps b' h : lqd M b ps b' -> length b = M ->
  (forall q, len b q <= h) -> forall q, len b' q <= h.
Proof.
  induction 1 as [b|b p ps b' L _ IH|b p ps v kept b' L V Pm _ IH]; intros F B; auto; [lia|].
  destruct (one_eviction _ _ _ _ Pm) as [E C]. apply IH; [lia|]. intros q.
  pose proof (B q). pose proof (B v). specialize (V q). specialize (C q). rewrite !len_cons in V.
  by_cases.
Qed.

(** All that either bound uses about LQD's choices: if a queue loses a packet in a step, then the
    buffer ends the step full, and that queue is within 1 of the longest. *)
Lemma lqd_cut M b ps b' : lqd M b ps b' -> forall q, len b' q < len b q + len ps q ->
  length b' = M /\ forall q', len b' q' <= len b' q + 1.
Proof.
  induction 1 as [b|b p ps b' L _ IH|b p ps v kept b' L V Pm H IH]; intros q C.
  - rewrite len_nil in C. lia.
  - apply IH. rewrite len_cons in *. lia.
  - destruct (le_lt_dec (len kept q + len ps q) (len b' q)) as [G|]; [|auto].
    destruct (one_eviction _ _ _ _ Pm) as [E K].
    destruct (lqd_conserves _ _ _ _ H) as [A _]; [lia|].
    split; [lia|]. apply (lqd_longest_never_grows _ _ _ _ _ H); [lia|]. intros q'.
    pose proof (K q). specialize (K q'). specialize (V q'). rewrite !len_cons in *.
    destruct (Nat.eqb_spec v q); [subst v|]; simpl_bool; lia.
Qed.

(** Every run of LQD is a schedule. *)
Theorem lqd_is_schedule M inp r : lqd_run M inp r -> schedule M inp r.
Proof.
  intros H t. induction t as [t IH] using lt_wf_ind.
  destruct (lqd_conserves _ _ _ _ (H t)) as [A B]; [|split; auto; lia].
  apply before_length. intros u U. now apply IH.
Qed.
