(** * How LQD's packets are divided into pools, spare parts and own shares

    Every amount in this file is in fifteenths of a packet. *)

Require Import List Arith Lia Bool.
From LQD Require Import Sums Cancelling Groups.
Import ListNotations.

(** What a group keeps of the packets that LQD sends from its own queue. *)
Definition own_share g := if base g =? 1 then 4 else 4 * base g - 11.

(** A group is active while LQD still holds packets of its queue. *)
Definition active t g := Nat.b2n ((birth g <=? t) && (t <? birth g + base g)).

(** What each live queue spares at least, [m] steps before a group's finish. *)
Definition least_spare15 m := match m with 0 | 1 => 0 | 2 => 1 | _ => 4 end.

Section Budget.
Variables (T : nat) (Qs : list nat) (arr l o : nat -> nat -> nat).
Notation cut := (cut arr l).
Notation pending := (pending T arr l o).
Notation falls_within := (falls_within arr l).
Notation falls_before := (falls_before arr l).
Notation dying := (dying T arr l o).
Notation group_at := (group_at T arr l o).
Notation groups := (groups T Qs arr l o).
Notation live_queues := (live_queues T Qs arr l o).

(** A queue that is about to be cut to 2 or more, and then falls, pays this in advance. *)
Definition deposit t q :=
  if cut t q && (2 <=? l (S t) q) && falls_before T (S t) q
  then if l (S t) q =? 2 then 8 else 11
  else 0.

(** Of each packet 4 is spare, unless a group or a deposit needs it. *)
Definition queue_spare t q :=
  if (0 <? pending t q) || falls_within 2 t q then 0 else if falls_within 3 t q then 1 else 4.

(** The pool of a step starts with 11 for each packet sent, and the deposits. *)
Definition base_pool t := sum (fun q => 11 * sends l t q + deposit t q) Qs.

(** All that is spare in a step. *)
Definition spare t := sum (queue_spare t) Qs.

(** What the packets now in a queue have yet to repay, for a deposit or an own share. *)
Definition withheld t q :=
  if 0 <? pending t q then 4 * l t q
  else if falls_before T t q
  then if l t q <=? 1 then 4 * l t q else if falls_within 2 t q then 8 else 11
  else 0.

(** The pools, the spare parts and the own shares add up to at most what LQD sends. *)
Lemma budget :
  sum base_pool (seq 0 T) + sum spare (seq 0 T) + sum own_share groups <= 15 * total T Qs l.
Proof.
  unfold total, base_pool, spare.
  rewrite sum_groups, !(sum_swap _ (seq 0 T)), <- sum_mul, <- !sum_add.
  apply sum_le. intros q _. rewrite <- sum_mul, <- !sum_add.
  match goal with |- sum ?f _ <= sum ?g _ =>
    pose proof (telescope f g (fun t => withheld t q) T) as K end.
  assert (withheld T q = 0)
    by (unfold withheld, Groups.falls_before; now rewrite pending_at_end, Nat.sub_diag).
  cbv beta in K. lapply K; [lia|]. clear. intros t Ht.
  unfold withheld, queue_spare, deposit, Groups.group_at, sends.
  rewrite (pending_step T arr l o t q), (falls_before_step arr l T t q) by lia.
  assert (cut (S t) q = false -> l (S t) q - 1 <= l (S (S t)) q) as C'
    by (intros C; apply Nat.ltb_ge in C; lia).
  cbn [Groups.falls_within]. rewrite !andb_false_r, !orb_false_r. unfold opt_extra.
  destruct (cut t q) eqn:C; simpl_bool.
  - destruct (Nat.ltb_spec 0 (pending (S t) q)), (falls_before T (S t) q), (cut (S t) q);
      unfold own_share; cbn [base]; by_cases.
  - apply Nat.ltb_ge in C.
    destruct (falls_before T (S t) q), (cut (S t) q); unfold own_share; cbn [base]; by_cases.
Qed.

(** The queues that raise the level: dying ones that send, and live ones that start to die with more
    than [J] packets. *)
Definition queue_freed J E t q :=
  if dying E t q then sends l t q else Nat.b2n (dying E (S t) q && (J <? l (S t) q)).
Definition freed J E t := sum (queue_freed J E t) Qs.

(** Each live queue puts 11 into the pool, and each queue that raises the level puts [c]. *)
Lemma base_pool_ge J c E t : J = 1 /\ c = 8 \/ J = 2 /\ c = 11 -> t < E <= T ->
  11 * live_queues E t + c * freed J E t <= base_pool t.
Proof.
  intros HJ H. unfold Groups.live_queues, freed, base_pool. rewrite <- !sum_mul, <- sum_add.
  apply sum_le. intros q _.
  unfold queue_freed. destruct (dying E t q) eqn:D.
  { generalize (deposit t q). unfold sends. intros; by_cases. }
  rewrite dying_step in D by lia. apply orb_false_elim in D. destruct D as [L D].
  apply Nat.leb_gt in L. unfold sends. destruct (dying E (S t) q) eqn:D'.
  - unfold deposit. rewrite (dying_falls T arr l o E _ _ ltac:(lia) D').
    destruct (cut t q); [by_cases|easy].
  - generalize (deposit t q). intros. by_cases.
Qed.

(** A live queue does not fall before [E], so it spares at least [least_spare15]. *)
Lemma spare_ge E t : least_spare15 (E - t) * live_queues E t <= spare t.
Proof.
  unfold Groups.live_queues, spare. rewrite <- sum_mul. apply sum_le. intros q _.
  unfold Groups.dying, Groups.falls_before, queue_spare.
  destruct (falls_within (E - t) t q) eqn:F; simpl_bool; [lia|].
  destruct (0 <? pending t q); simpl_bool; [lia|].
  assert (forall n, n <= E - t -> falls_within n t q = false) as N.
  { intros n Hn. destruct (falls_within n t q) eqn:G; auto. apply (falls_mono _ _ _ _ _ _ Hn) in G.
    congruence. }
  destruct (E - t) as [|[|[|m]]]; cbn [least_spare15]; try lia; rewrite (N 2) by lia.
  - destruct (falls_within 3 t q); lia.
  - rewrite (N 3); lia.
Qed.

(** A queue has at most one active group, and then it has packets pending and sends. The first
    branch serves the induction. *)
Lemma active_in_queue u q n : n <= T ->
  sum (fun t => active u (group_at t q)) (seq 0 n) <=
  Nat.b2n (if n <=? u then (0 <? pending n q) && (u <? n + l n q)
           else (0 <? pending u q) && (0 <? l u q)).
Proof.
  induction n; intros H; [simpl; lia|]. specialize (IHn ltac:(lia)). rewrite sum_last.
  cbn [Nat.add].
  set (x := sum _ _) in *. clearbody x.
  destruct (Nat.leb_spec (S n) u).
  - destruct (Nat.leb_spec n u); [|lia]. rewrite (pending_step T arr l o n q) in IHn by lia.
    unfold Groups.group_at.
    destruct (cut n q) eqn:C; simpl_bool; [destruct (Nat.ltb_spec 0 (pending (S n) q))|];
      unfold active, opt_extra, Groups.cut in *; cbn [birth base size]; by_cases.
  - assert (active u (group_at n q) = 0) as ->.
    { unfold Groups.group_at.
      destruct (cut n q && _); unfold active; cbn [birth base size]; by_cases. }
    destruct (Nat.leb_spec n u); [replace u with n in * by lia; by_cases|lia].
Qed.

(** So the queue of each active group is among those that raise the level. *)
Lemma active_le_freed J E t : t < T -> sum (active t) groups <= freed J E t.
Proof.
  intros H. rewrite sum_groups. apply sum_le. intros q _.
  etransitivity; [now apply active_in_queue|].
  destruct (Nat.leb_spec T t); [lia|]. unfold queue_freed, Groups.dying at 1, sends.
  destruct (0 <? pending t q); simpl_bool; [now rewrite orb_true_r|lia].
Qed.

End Budget.
