(** * The other schedule's lead over LQD consists of groups, which fit in its buffer *)

Require Import List Arith Lia Bool.
From LQD Require Import Sums Cancelling.
Import ListNotations.

(** All that the upper bound assumes. [l t q] and [o t q] are the lengths of queue [q] under LQD and
    under the other schedule, and [Qs] lists the queues. State 0 is the empty switch, and [arr t]
    arrives between states [t] and [S t]. *)
Record pair_of_runs (M : nat) (Qs : list nat) (arr l o : nat -> nat -> nat) : Prop := {
  opt_starts_empty : forall q, o 0 q = 0;
  opt_step : forall t q, o (S t) q <= o t q - 1 + arr t q;
  opt_fits : forall t, sum (o t) Qs <= M;
  cut_is_full : forall t q, l (S t) q < l t q - 1 + arr t q ->
          M <= sum (l (S t)) Qs /\ forall q', l (S t) q' <= l (S t) q + 1 }.

Section Groups.
(** Packets are counted in the states before [T]. *)
Variables (M T : nat) (Qs : list nat) (arr l o : nat -> nat -> nat).
Hypothesis R : pair_of_runs M Qs arr l o.

(** LQD evicts from [q] on the way to state [S t]. *)
Definition cut t q := l (S t) q <? l t q - 1 + arr t q.

(** What the run with lengths [s] sends from one queue in one step, and in all. *)
Definition sends (s : nat -> nat -> nat) t q := Nat.b2n (0 <? s t q).
Definition total s := sum (fun t => sum (sends s t) Qs) (seq 0 T).

(** A packet is extra if one run sends it while the other's queue is empty. *)
Definition opt_extra t q := Nat.b2n ((l t q =? 0) && (0 <? o t q)).
Definition lqd_extra t q := Nat.b2n ((o t q =? 0) && (0 <? l t q)).

(** ** Pending packets and dying queues *)

(** The schedule's extra packets from [q] before its next cut: within [n] steps, and before [T]. *)
Fixpoint pending_within n t q :=
  match n with 0 => 0 | S n => opt_extra t q + if cut t q then 0 else pending_within n (S t) q end.
Definition pending t q := pending_within (T - t) t q.

(** LQD's queue [q] falls to at most one packet before its next cut: within [n] steps, and before
    [E]. *)
Fixpoint falls_within n t q :=
  match n with 0 => false | S n => (l t q <=? 1) || (negb (cut t q) && falls_within n (S t) q) end.
Definition falls_before E t q := falls_within (E - t) t q.

(** A queue is dying if it so falls before [E], or has an extra packet pending. Otherwise it is
    live. *)
Definition dying E t q := falls_before E t q || (0 <? pending t q).

(** The pending packets are this step's and, unless a cut comes, those of the next. *)
Lemma pending_step t q :
  t < T -> pending t q = opt_extra t q + if cut t q then 0 else pending (S t) q.
Proof. intros. unfold pending. now replace (T - t) with (S (T - S t)) by lia. Qed.

(** Nothing is pending at the end. *)
Lemma pending_at_end q : pending T q = 0.
Proof. unfold pending. now rewrite Nat.sub_diag. Qed.

(** A queue falls if it is short now, or is not cut and falls later. *)
Lemma falls_before_step E t q :
  t < E -> falls_before E t q = (l t q <=? 1) || (negb (cut t q) && falls_before E (S t) q).
Proof. intros. unfold falls_before. now replace (E - t) with (S (E - S t)) by lia. Qed.

(** The schedule already holds its pending packets, on top of as many as LQD holds. *)
Lemma pending_le_lead n : forall t q, pending_within n t q <= o t q - l t q.
Proof.
  induction n; intros; cbn [pending_within]; [lia|]. specialize (IHn (S t) q).
  pose proof (opt_step _ _ _ _ _ R t q). unfold opt_extra, cut. by_cases.
Qed.

(** The pending packets leave only after LQD's. *)
Lemma pending_le_time n : forall t q, 0 < pending_within n t q -> l t q + pending_within n t q <= n.
Proof.
  induction n; intros t q; cbn [pending_within]; [lia|]. specialize (IHn (S t) q).
  unfold opt_extra, cut. by_cases.
Qed.

(** A queue with a pending packet falls. *)
Lemma pending_falls n : forall t q, 0 < pending_within n t q -> falls_within n t q = true.
Proof.
  induction n; intros t q; cbn [pending_within falls_within]; [lia|]. specialize (IHn (S t) q).
  unfold opt_extra. destruct (cut t q), (falls_within n (S t) q); by_cases.
Qed.

(** What falls within a time also falls within a longer one. *)
Lemma falls_mono n : forall m t q, n <= m -> falls_within n t q = true -> falls_within m t q = true.
Proof.
  induction n; intros [|m] t q; cbn [falls_within]; try lia; try easy. specialize (IHn m (S t) q).
  destruct (cut t q), (falls_within n (S t) q), (falls_within m (S t) q); by_cases.
Qed.

(** If a queue falls, then whatever LQD holds in it beyond the schedule becomes LQD-extra. *)
Lemma falls_lqd_extra n : forall t q, falls_within n t q = true ->
  l t q <= o t q + sum (fun u => lqd_extra u q) (seq t n).
Proof.
  induction n; intros t q; cbn [falls_within seq sum]; [easy|]. specialize (IHn (S t) q).
  pose proof (opt_step _ _ _ _ _ R t q). unfold lqd_extra at 1. unfold cut.
  destruct (falls_within n (S t) q); [specialize (IHn eq_refl)|clear IHn]; by_cases.
Qed.

(** A dying queue falls before the end. *)
Lemma dying_falls E t q : E <= T -> dying E t q = true -> falls_before T t q = true.
Proof.
  intros H D. apply orb_prop in D. destruct D as [D|D].
  - revert D. apply falls_mono. lia.
  - apply pending_falls. now apply Nat.ltb_lt.
Qed.

(** A queue is dying if it is short now, or is not cut and is dying in the next step. *)
Lemma dying_step E t q : t < E <= T ->
  dying E t q = (l t q <=? 1) || (negb (cut t q) && dying E (S t) q).
Proof.
  intros. unfold dying. rewrite falls_before_step, pending_step by lia. unfold opt_extra.
  destruct (cut t q), (falls_before E (S t) q); by_cases.
Qed.

(** ** Groups *)

(** The group that a cut starts. It is empty if there is no cut, or no packet pending after it. *)
Definition group_at t q :=
  if cut t q && (0 <? pending (S t) q)
  then Group (S t) (l (S t) q) (pending (S t) q)
  else Group 0 0 0.

(** All the groups. *)
Definition groups := flat_map (fun q => map (fun t => group_at t q) (seq 0 T)) Qs.

(** The step of each of LQD's extra packets. *)
Definition lqd_extra_steps :=
  flat_map (fun q => filter (fun t => (o t q =? 0) && (0 <? l t q)) (seq 0 T)) Qs.

(** A sum over the groups is one over queues and steps. *)
Lemma sum_groups f : sum f groups = sum (fun q => sum (fun t => f (group_at t q)) (seq 0 T)) Qs.
Proof. unfold groups. rewrite sum_flat_map. apply sum_ext. intros. apply sum_map. Qed.

(** The schedule's lead is at most the packets in groups, less LQD's extra packets. *)
Lemma lead_le_extras : total o + length lqd_extra_steps <= total l + sum size groups.
Proof.
  unfold total, lqd_extra_steps.
  rewrite length_sum, sum_flat_map, sum_groups, !(sum_swap _ (seq 0 T)).
  rewrite <- !sum_add. apply sum_le. intros q _. rewrite sum_filter, <- !sum_add.
  match goal with |- sum ?f _ <= sum ?g _ =>
    enough (sum f (seq 0 T) + (o 0 q + T - pending 0 q)
      <= sum g (seq 0 T) + (o 0 q + T - pending T q)) as K;
    [|apply (telescope f g (fun t => o 0 q + T - pending t q))] end.
  - pose proof (pending_le_lead (T - 0) 0 q) as L. fold (pending 0 q) in L.
    rewrite pending_at_end, (opt_starts_empty _ _ _ _ _ R) in *. lia.
  - intros t Ht. pose proof (pending_step t q Ht) as E.
    pose proof (pending_le_time (T - t) t q) as B.
    pose proof (pending_le_time (T - S t) (S t) q) as B'.
    fold (pending t q) in B. fold (pending (S t) q) in B'. unfold sends, group_at, opt_extra in *.
    destruct (cut t q); simpl_bool; [destruct (Nat.ltb_spec 0 (pending (S t) q))|]; cbn [size];
      by_cases.
Qed.

(** The groups of a queue cover at most its pending packets. The first branch serves the
    induction. *)
Lemma cover_le_pending u q n : n <= T ->
  sum (fun t => cover u (group_at t q)) (seq 0 n) <=
  if n <=? u then min (pending n q) (n + l n q + pending n q - u) else pending u q.
Proof.
  induction n; intros H; [simpl; lia|]. specialize (IHn ltac:(lia)). rewrite sum_last.
  cbn [Nat.add].
  set (x := sum _ _) in *. clearbody x.
  destruct (Nat.leb_spec (S n) u).
  - destruct (Nat.leb_spec n u); [|lia]. rewrite (pending_step n q) in IHn by lia.
    unfold group_at.
    destruct (cut n q) eqn:C; simpl_bool; [destruct (Nat.ltb_spec 0 (pending (S n) q))|];
      unfold cover, finish, opt_extra, cut in *; cbn [birth base size]; by_cases.
  - assert (cover u (group_at n q) = 0) as ->.
    { unfold group_at. destruct (_ && _); unfold cover; cbn [birth base size]; by_cases. }
    destruct (Nat.leb_spec n u); [replace u with n|]; lia.
Qed.

(** ** Memory *)

(** The number of live queues, LQD's packets in the dying ones, and their sum. *)
Definition live_queues E t := sum (fun q => if dying E t q then 0 else 1) Qs.
Definition dying_packets E t := sum (fun q => if dying E t q then l t q else 0) Qs.
Definition reserved E t := live_queues E t + dying_packets E t.

(** In state [s] LQD's buffer is full, and no queue is longer than [k + 1]. *)
Definition full_at s k := M <= sum (l s) Qs /\ forall q, l s q <= k + 1.

(** Beside the groups, the schedule holds a packet in each live queue and LQD's packets in each
    dying one, except for those that become LQD-extra. *)
Lemma groups_fit : fits M T reserved full_at groups lqd_extra_steps.
Proof.
  intros g I Z. apply in_flat_map in I. destruct I as (q0 & _ & I).
  apply in_map_iff in I. destruct I as (t0 & <- & I). apply in_seq in I.
  unfold group_at in *. destruct (cut t0 q0) eqn:C; simpl_bool; [|simpl in Z; lia].
  destruct (0 <? pending (S t0) q0); [|simpl in Z; lia]. unfold finish. cbn [birth base size] in *.
  pose proof (pending_le_time _ _ _ Z) as B. fold (pending (S t0) q0) in B.
  split; [|split; [lia|]]. { apply (cut_is_full _ _ _ _ _ R). now apply Nat.ltb_lt. }
  intros t E Ht HE. assert (t < E <= T) as H by lia. clear - H R.
  etransitivity; [|apply Nat.add_le_mono_r, (opt_fits _ _ _ _ _ R t)].
  unfold reserved, live_queues, dying_packets, lqd_extra_steps.
  rewrite sum_groups, sum_flat_map, <- !sum_add.
  apply sum_le. intros q _.
  pose proof (cover_le_pending t q T (le_n _)) as C. destruct (Nat.leb_spec T t); [lia|].
  assert (sum (within t E) (filter (fun t => (o t q =? 0) && (0 <? l t q)) (seq 0 T))
          = sum (fun u => lqd_extra u q) (seq t (E - t))) as ->.
  { rewrite sum_filter, <- (sum_window _ t (E - t) T) by lia. apply sum_ext. intros u _.
    replace (t + (E - t)) with E by lia. unfold within, lqd_extra.
    now destruct ((t <=? u) && _), ((o u q =? 0) && _). }
  pose proof (pending_le_lead (T - t) t q) as L. fold (pending t q) in L.
  unfold dying. destruct (falls_before E t q) eqn:D.
  - apply falls_lqd_extra in D. simpl_bool. lia.
  - rewrite falls_before_step in D by lia. apply orb_false_elim in D. destruct D as [D _].
    apply Nat.leb_gt in D. replace (E - t) with (S (E - S t)) by lia. cbn [seq sum].
    unfold lqd_extra at 1. by_cases.
Qed.

End Groups.
