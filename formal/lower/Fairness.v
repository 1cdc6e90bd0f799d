(** * A run that cannot tell which queue ends next satisfies a linear program

    Everything is summed over a list of orders. For LQD one order is enough. For any other online
    policy the list has all orders, so the sums are expectations, times the length of the list. *)

Require Import List Arith Lia Bool.
From LQD Require Import Model Sums Lengths Flood.
Import ListNotations.

(** An order in which the queues end. *)
Record order := Order { port_of : nat -> nat; rank_of : nat -> nat }.

(** The order in which each queue's rank is its number. *)
Definition by_number := Order (fun i => i) (fun i => i).

(** Exchanges two ranks. *)
Definition swap a b i := if i =? a then b else if i =? b then a else i.
Definition exchange a b o :=
  Order (fun i => port_of o (swap a b i)) (fun q => swap a b (rank_of o q)).

(** Exchanging two of the first [n] ranks permutes them. *)
Lemma ranking_swap n a b : a < n -> b < n -> ranking n (swap a b) (swap a b).
Proof.
  intros A B. assert (forall i, swap a b (swap a b i) = i).
  { intros i. unfold swap. destruct (Nat.eqb_spec i a), (Nat.eqb_spec i b); by_cases. }
  split; [|split]; auto. intros i. unfold swap. by_cases.
Qed.

Section Fairness.
(** The queue of rank [i] is flooded until step [e i]. *)
Variables (M n T : nat) (e : nat -> nat).
Hypothesis ends_le : forall i, e i <= T.
Hypothesis ends_fall : forall i j, i <= j -> e j <= e i.

(** The order ranks the [n] queues, and this is its flood. *)
Definition valid o := ranking n (port_of o) (rank_of o).
Definition flood_of o := ranked_flood M n T e (rank_of o).

(** What rank [j] holds when rank [i] ends, in the run [runs o], summed over the orders. *)
Definition held (runs : order -> run) orders i j :=
  sum (fun o => len (runs o (e i)) (port_of o j)) orders.

(** Runs are fair if a queue that ends holds at most the mean of those still flooded, plus 1. *)
Definition fair runs orders := forall i, i < n ->
  S i * held runs orders i i <= sum (held runs orders i) (seq 0 (S i)) + S i * length orders.

(** The linear program for [N] orders. [z i] is all that rank [i] sends in them. *)
Definition feasible N (z : nat -> nat) :=
  forall i, i < n -> sum (fun j => z (max i j) - N * e i) (seq 0 n) <= N * (M + n).

(** Fair runs satisfy the linear program. *)
Lemma fair_feasible runs orders :
  (forall o, In o orders -> valid o /\ schedule M (flood_of o) (runs o)) -> fair runs orders ->
  exists z, feasible (length orders) z /\
            sum (fun o => sent M (flood_of o) (runs o)) orders = sum z (seq 0 n).
Proof.
  intros V F. exists (fun i => sum (fun o => sent_from (runs o) (port_of o i) (S T + M)) orders).
  split.
  2:{ rewrite sum_swap. apply sum_ext. intros o I. now apply sent_ranked; try apply V. }
  intros i I. specialize (F i I). set (h := held runs orders i) in *.
  assert (sum h (seq 0 n) <= M * length orders) as Fits.
  { unfold h, held. rewrite sum_swap, <- sum_const. apply sum_le. intros o Io.
    destruct (V o Io) as [R Sch]. rewrite (sum_ranked n _ _ (len (runs o (e i))) R).
    etransitivity; [apply sum_len_le|apply Sch]. }
  transitivity (sum (fun j => h (max i j)) (seq 0 n)).
  - apply sum_le. intros j _. apply Nat.le_sub_le_add_l. unfold h, held.
    rewrite Nat.mul_comm, <- sum_const, <- sum_add. apply sum_le. intros o Io.
    destruct (V o Io) as [R Sch]. apply (sent_le_held M n T e ends_le _ _ _ _ _ _ R Sch).
    apply ends_fall, Nat.le_max_l.
  - assert (seq 0 n = seq 0 (S i) ++ seq (S i) (n - S i)) as Split
      by (rewrite <- (seq_app (S i) _ 0); f_equal; lia).
    rewrite Split, sum_app in *.
    rewrite (sum_ext _ (fun _ => h i) (seq 0 _)), (sum_ext _ h (seq (S i) _)), sum_const, seq_length
      by (intros j J; apply in_seq in J; f_equal; lia).
    clear - F Fits I. nia.
Qed.

(** LQD is fair in any one order, because its flooded queues differ by at most 1. *)
Lemma lqd_fair o r : valid o -> lqd_run M (flood_of o) r -> fair (fun _ => r) [o].
Proof.
  intros (R1 & _ & R3) L i I.
  enough (sum (fun _ => held (fun _ => r) [o] i i) (seq 0 (S i))
          <= sum (fun j => held (fun _ => r) [o] i j + 1) (seq 0 (S i))) as B
    by (rewrite sum_add, !sum_const, seq_length in B; cbn [length]; lia).
  apply sum_le. intros j J. apply in_seq in J. unfold held. cbn [sum].
  pose proof (lqd_cut _ _ _ _ (L (e i)) (port_of o j)) as C. unfold flood_of in C.
  rewrite len_ranked, R1 in C by auto. specialize (R3 j). pose proof (ends_fall j i ltac:(lia)).
  destruct (lqd_is_schedule _ _ _ L (e i)) as [B _].
  pose proof (len_le_length (r (e i)) (port_of o i)).
  destruct (le_lt_dec M (len (r (e i)) (port_of o j))); [lia|].
  rewrite !Nat.add_0_r. apply C. clear C. by_cases.
Qed.

(** ** A random order *)

(** All outcomes of the first [d] exchanges of a Fisher-Yates shuffle, which settle the [d] ranks
    that end first. [shuffles n] lists every order. *)
Fixpoint shuffles d :=
  match d with
  | 0 => [by_number]
  | S d => let m := n - S d in flat_map (fun k => map (exchange k m) (shuffles d)) (seq 0 (S m))
  end.

(** There is at least one outcome. *)
Lemma shuffles_exist d : 1 <= length (shuffles d).
Proof. induction d; cbn [shuffles seq flat_map]; [auto|]. rewrite app_length, map_length. lia. Qed.

(** Each outcome ranks the queues. *)
Lemma shuffles_valid d : d <= n -> forall o, In o (shuffles d) -> valid o.
Proof.
  induction d; intros D o I. { destruct I as [<-|[]]. apply ranking_id. }
  apply in_flat_map in I. destruct I as (k & K & I). apply in_seq in K.
  apply in_map_iff in I. destruct I as (p & <- & I). destruct (IHd ltac:(lia) p I) as (A & B & C).
  destruct (ranking_swap n k (n - S d)) as (Twice & _ & Below); try lia.
  split; [|split]; intros i; cbn [exchange port_of rank_of]; now rewrite ?A, ?Twice, ?B, ?C, ?Below.
Qed.

Variable alg : policy.
Notation plays := (fun o => play alg (flood_of o)).

(** An online policy cannot see an exchange of two ranks that are both still flooded. *)
Lemma exchange_unseen k m i j orders : k <= m <= i ->
  held plays (map (exchange k m) orders) i j = held plays orders i (swap k m j).
Proof.
  intros H. unfold held. rewrite sum_map. apply sum_ext. intros o _. f_equal.
  unfold play. f_equal. apply map_ext_in. intros t It. apply in_seq in It.
  unfold flood_of, ranked_flood. rewrite !flood_arrivals. destruct (t <=? T); auto.
  apply flat_map_ext. intros q. f_equal. cbn [exchange rank_of]. unfold swap.
  pose proof (ends_fall m i ltac:(lia)). pose proof (ends_fall k m ltac:(lia)).
  destruct (Nat.eqb_spec (rank_of o q) k) as [->|]; [by_cases|].
  destruct (Nat.eqb_spec (rank_of o q) m) as [->|]; by_cases.
Qed.

(** So each settled rank, when it ends, holds exactly the mean of those still flooded. *)
Lemma shuffles_even d : d <= n -> forall i, n - d <= i < n ->
  S i * held plays (shuffles d) i i = sum (held plays (shuffles d) i) (seq 0 (S i)).
Proof.
  induction d; intros D i I; [lia|]. specialize (IHd ltac:(lia) i).
  pose (m := n - S d). set (h := held plays (shuffles d) i) in *.
  assert (forall j, held plays (shuffles (S d)) i j = sum (fun k => h (swap k m j)) (seq 0 (S m)))
    as E.
  { intros j. unfold held. cbn [shuffles]. rewrite sum_flat_map. apply sum_ext.
    intros k K. apply in_seq in K. apply exchange_unseen. lia. }
  rewrite E, (sum_ext (held _ _ i) _ _ (fun j _ => E j)), sum_swap.
  rewrite (sum_ext (fun k => sum _ _) (fun _ => sum h (seq 0 (S i)))), sum_const, seq_length.
  2:{ intros k K. apply in_seq in K. apply (sum_ranked _ _ (swap k m)), ranking_swap; lia. }
  destruct (Nat.eq_dec i m) as [->|].
  - rewrite (sum_ext _ h); [lia|]. intros k _. f_equal. unfold swap. by_cases.
  - rewrite <- IHd, (sum_ext _ (fun _ => h i)), sum_const, seq_length; try lia.
    intros k K. apply in_seq in K. f_equal. unfold swap. by_cases.
Qed.

(** In a random order every online policy is fair. *)
Lemma random_order_fair : fair plays (shuffles n).
Proof. intros i I. rewrite shuffles_even; lia. Qed.

End Fairness.
