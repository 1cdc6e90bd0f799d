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
Hypothesis ends_fall : forall i j, i <= j -> e j <= e i.

(** The flood in which the queues end in the order of [rank]. *)
Definition ranked_flood (rank : nat -> nat) := flood M n T (fun q => e (rank q)).

(** A queue is offered [M] packets in each step until it ends. *)
Lemma len_ranked rank t q :
  len (arrivals (ranked_flood rank) t) q = if (q <? n) && (t <=? e (rank q)) then M else 0.
Proof.
  unfold ranked_flood. rewrite flood_arrivals. pose proof (ends_le (rank q)).
  destruct (Nat.leb_spec t T); rewrite ?len_stack, ?len_nil; by_cases.
Qed.

(** What a schedule sends can be counted rank by rank. *)
Lemma sent_ranked port rank r : ranking n port rank -> schedule M (ranked_flood rank) r ->
  sent M (ranked_flood rank) r =
  sum (fun i => sum (fun t => Nat.b2n (0 <? len (r t) (port i))) (seq 0 (S T + M))) (seq 0 n).
Proof.
  intros R H. unfold sent, ranked_flood. rewrite flood_length, list_sum_map, sum_swap.
  apply sum_ext. intros t _.
  rewrite (sum_ranked n port rank (fun q => Nat.b2n (0 <? len (r t) q)) R).
  symmetry. apply sum_busy, (schedule_below M (ranked_flood rank)); auto.
  intros u q. rewrite len_in, len_ranked. by_cases.
Qed.

(** ** The offline schedule *)

(** In any step, either no queue is about to end or has ended, or there is a lowest such rank. *)
Lemma first_ended t m :
  (forall i, i < m -> t < e i) \/ exists i, i < m /\ e i <= t /\ forall j, j < i -> t < e j.
Proof.
  induction m as [|m [A|(i & ? & ?)]]; [left; lia| |right; exists i; auto].
  destruct (le_lt_dec (e m) t); [right; exists m; auto|left].
  intros i H. destruct (Nat.eq_dec i m); [now subst|apply A; lia].
Qed.

(** Keep one packet in each flooded queue, and let rank [i] send in all steps before [f i]. This is
    a schedule if it fits in each step in which a queue ends. *)
Lemma offline_schedule port rank f : ranking n port rank ->
  (forall i, i < n -> n + sum (fun j => if i <=? j then f j - e i else 0) (seq 0 n) <= M) ->
  exists opt, schedule M (ranked_flood rank) opt /\
    sum f (seq 0 n) <= sent M (ranked_flood rank) opt.
Proof.
  intros R Fit. pose (o t i := if t <? e i then 1 else f i - t).
  pose (opt t := stack n (fun q => o t (rank q))).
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
  exists opt. split; auto. rewrite (sent_ranked port rank opt R S). apply sum_le. intros i I.
  pose proof (sum_in (fun j => if i <=? j then f j - e i else 0) _ _ I) as B. cbv beta in B.
  rewrite Nat.leb_refl in B. apply in_seq in I. specialize (Fit i ltac:(lia)).
  pose proof (ends_le i).
  assert (forall W, min (f i) W <= sum (fun t => Nat.b2n (0 <? len (opt t) (port i))) (seq 0 W))
    as K.
  { destruct R as (R1 & _ & R3). specialize (R3 i). clear - R1 R3 I.
    induction W; [lia|]. rewrite sum_last. set (x := sum _ _) in *. clearbody x.
    unfold opt. rewrite len_stack, R1. unfold o. destruct (Nat.ltb_spec (port i) n); [|lia].
    destruct (Nat.ltb_spec (0 + W) (e i)); by_cases. }
  specialize (K (Datatypes.S T + M)). lia.
Qed.

(** ** Fair runs *)

(** A run is fair to rank [i] if that queue ends no longer than the others flooded, within 1. *)
Definition fair (port : nat -> nat) (r : run) i :=
  forall j, j <= i -> len (r (e i)) (port i) <= len (r (e i)) (port j) + 1.

(** The linear program. [z i] is all that the queue of rank [i] sends. *)
Definition feasible (z : nat -> nat) :=
  forall i, i < n -> sum (fun j => z (max i j) - e i) (seq 0 n) <= M + n.

(** A run that is fair to every rank satisfies the linear program. *)
Lemma fair_feasible port rank r : ranking n port rank -> schedule M (ranked_flood rank) r ->
  (forall i, i < n -> fair port r i) -> exists z,
    feasible z /\ sent M (ranked_flood rank) r = sum z (seq 0 n).
Proof.
  intros R H F. rewrite (sent_ranked port rank r R H).
  pose (upto i W := sum (fun t => Nat.b2n (0 <? len (r t) (port i))) (seq 0 W)).
  exists (fun i => upto i (S T + M)). split; auto.
  assert (forall i t W, e i <= t -> upto i W <= t + len (r t) (port i)) as B.
  { intros i t W Ht.
    enough (upto i W + (if t <=? W then len (r W) (port i) else 0) <=
            if t <=? W then t + len (r t) (port i) else W) by by_cases.
    induction W. { unfold upto. cbn [seq sum]. by_cases. replace t with 0; lia. }
    unfold upto in *. rewrite sum_last. cbn [Nat.add]. set (x := sum _ _) in *. clearbody x.
    destruct (H (S W)) as [_ L]. specialize (L (port i)). cbn [before] in L.
    rewrite len_transmit, len_ranked, (proj1 R) in L. clear - L IHW Ht.
    destruct (Nat.eq_dec t (S W)); [subst t; clear L|]; by_cases. }
  intros i I. transitivity (sum (fun j => len (r (e i)) (port j) + 1) (seq 0 n)).
  - apply sum_le. intros j _.
    specialize (B (max i j) (e i) (S T + M) (ends_fall _ _ (Nat.le_max_l _ _))).
    destruct (le_lt_dec j i) as [J|J].
    + specialize (F i I j J). rewrite Nat.max_l in * by lia. lia.
    + rewrite Nat.max_r in * by lia. lia.
  - rewrite sum_add, <- length_sum, seq_length, (sum_ranked n port rank _ R).
    pose proof (sum_len_le (r (e i)) n). destruct (H (e i)). lia.
Qed.

(** LQD is fair in any order. *)
Lemma lqd_fair port rank r : ranking n port rank -> lqd_run M (ranked_flood rank) r ->
  forall i, i < n -> fair port r i.
Proof.
  intros (R1 & _ & R3) L i I j J. pose proof (lqd_cut _ _ _ _ (L (e i)) (port j)) as C.
  rewrite len_ranked, R1 in C. specialize (R3 j). pose proof (ends_fall j i J).
  destruct (lqd_is_schedule _ _ _ L (e i)) as [B _]. pose proof (len_le_length (r (e i)) (port i)).
  destruct (le_lt_dec M (len (r (e i)) (port j))); [lia|]. apply C. clear C. by_cases.
Qed.

(** ** The adversary *)

(** Among finitely many numbers one is least. *)
Lemma argmin (f : nat -> nat) m : exists k, k <= m /\ forall j, j <= m -> f k <= f j.
Proof.
  induction m as [|m (k & K & B)].
  { exists 0. split; auto. intros j J. now replace j with 0 by lia. }
  destruct (le_lt_dec (f k) (f (S m))); [exists k|exists (S m)]; (split; [lia|]); intros j J;
    specialize (B j); destruct (Nat.eq_dec j (S m)); subst; lia.
Qed.

(** Exchanges two ranks. *)
Definition swap a b i := if i =? a then b else if i =? b then a else i.

(** Always ending the shortest flooded queue makes any online policy fair. *)
Lemma adversary alg : forall d m, m + d = n -> exists port rank, ranking n port rank /\
  forall i, m <= i < n -> fair port (play alg (ranked_flood rank)) i.
Proof.
  induction d; intros m E. { do 2 eexists. split; [apply ranking_id|lia]. }
  destruct (IHd (S m) ltac:(lia)) as (port & rank & (R1 & R2 & R3) & F).
  destruct (argmin (fun j => len (play alg (ranked_flood rank) (e m)) (port j)) m) as (k & K & B).
  assert (forall i, swap k m (swap k m i) = i) as SS.
  { intros i. unfold swap. destruct (Nat.eqb_spec i k), (Nat.eqb_spec i m); by_cases. }
  exists (fun i => port (swap k m i)), (fun q => swap k m (rank q)). split.
  { split; [|split]; intros i; rewrite ?R1, ?SS, ?R2, ?R3; auto. unfold swap. by_cases. }
  intros i I j J.
  replace (play alg (ranked_flood (fun q => swap k m (rank q))) (e i)) with
    (play alg (ranked_flood rank) (e i)).
  - assert (swap k m j <= i) as J' by (unfold swap; by_cases). destruct (Nat.eq_dec i m) as [->|].
    + replace (swap k m m) with k by (unfold swap; by_cases). specialize (B _ J'). lia.
    + replace (swap k m i) with i by (unfold swap; by_cases). apply F; lia.
  - unfold play. f_equal. apply map_ext_in. intros t It. apply in_seq in It. unfold ranked_flood.
    rewrite !flood_arrivals. destruct (t <=? T); auto. apply flat_map_ext. intros q. f_equal.
    pose proof (ends_fall m i ltac:(lia)). pose proof (ends_fall k m K). unfold swap.
    destruct (Nat.eqb_spec (rank q) k) as [->|]; [by_cases|].
    destruct (Nat.eqb_spec (rank q) m) as [->|]; by_cases.
Qed.

End Flood.
