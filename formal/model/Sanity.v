(** * The definitions of Model.v mean what they should, and are not vacuous *)

Require Import List Arith Lia Bool Permutation.
From LQD Require Import Model Sums Lengths Program.
Import ListNotations.

(** [sent] misses nothing: every buffer is empty from the step at which it stops counting. *)
Theorem drained M inp r t : schedule M inp r -> length inp + M <= t -> r t = [].
Proof.
  intros H T. apply (count_occ_inv_nil Nat.eq_dec). intros q. destruct (H t) as [_ L].
  specialize (L q).
  pose proof (draining M inp r q H (t - length inp)) as D.
  replace (length inp + (t - length inp)) with t in D by lia.
  unfold arrivals in L. rewrite nth_overflow, len_nil in L by lia. fold (len (r t) q). lia.
Qed.

(** Drawing the coins evenly from any list is a way of comparing means. *)
Theorem even_coins_compare_means {coins} (w : coins) ws :
  compares_means (fun f g => sum f (w :: ws) <= sum g (w :: ws)).
Proof.
  split; [auto|split].
  - intros f g f' g'. rewrite !sum_add. lia.
  - intros f g H. pose proof (sum_le g f ws (fun x _ => Nat.lt_le_incl _ _ (H x))).
    specialize (H w). cbn [sum]. lia.
Qed.

(** ** The program of Program.v is LQD, whatever its tie rule *)

Section Program.
Variables (tie : nat -> nat -> bool) (M : nat).
Notation victim := (victim tie).
Notation accept := (accept tie M).
Notation lqd_policy := (lqd_policy tie M).

(** [without] removes exactly one packet. *)
Lemma without_perm v b : In v b -> Permutation b (v :: without v b).
Proof.
  induction b as [|p b IH]; [easy|]. simpl. destruct (Nat.eqb_spec p v); [now subst|].
  intros [|I]; [easy|]. rewrite perm_swap. auto.
Qed.

(** The victim is a longest queue. *)
Lemma victim_longest p b q : len (p :: b) q <= len (p :: b) (victim p b).
Proof.
  destruct (in_dec Nat.eq_dec q (p :: b)) as [I|I]; [|rewrite len_in in I; lia].
  unfold victim. revert I. generalize (p :: b) at 2 3 4. intros c.
  induction b as [|a b IH]; cbn [fold_right In] in *. { intros [->|[]]; lia. }
  set (v := fold_right _ _ _) in *. unfold longer.
  intros [E|[->|I]]; [specialize (IH (or_introl E))| |specialize (IH (or_intror I))];
    destruct (tie _ v); by_cases.
Qed.

(** Accepting a step's packets one by one is a step of LQD. *)
Lemma accept_lqd ps : forall b, length b <= M -> lqd M b ps (fold_left accept ps b).
Proof.
  induction ps as [|p ps IH]; intros b H; [constructor|]. cbn [fold_left]. unfold accept at 2.
  destruct (Nat.ltb_spec (length b) M). { apply lqd_room; auto. }
  assert (In (victim p b) (p :: b)) as I.
  { pose proof (victim_longest p b p) as V. rewrite (len_cons p b p), Nat.eqb_refl in V.
    apply len_in. simpl_bool. lia. }
  apply without_perm in I. eapply lqd_full; [lia|apply victim_longest|exact I|].
  apply IH. apply one_eviction in I. lia.
Qed.

(** So playing the policy gives a run of LQD. *)
Theorem lqd_policy_runs inp : lqd_run M inp (play lqd_policy inp).
Proof.
  assert (forall t, play lqd_policy inp t
    = fold_left accept (arrivals inp t) (before (play lqd_policy inp) t)) as E.
  { intros [|t]; auto. unfold play at 1, lqd_policy at 1.
    now rewrite seq_S, map_app, fold_left_app. }
  intros t. induction t as [t IH] using lt_wf_ind. rewrite E. apply accept_lqd.
  destruct t; [simpl; lia|]. cbn [before]. pose proof (length_transmit (play lqd_policy inp t)).
  enough (length (play lqd_policy inp t) <= M) by lia. clear - IH.
  induction t as [t IH'] using lt_wf_ind. destruct (lqd_conserves _ _ _ _ (IH t (le_n _))); [|lia].
  apply before_length. intros u U. apply IH'; auto. intros. apply IH. lia.
Qed.

End Program.

(** LQD has a run on every input. *)
Theorem lqd_runs_exist M inp : exists r, lqd_run M inp r.
Proof. eexists. apply (lqd_policy_runs highest). Qed.

(** Online policies exist, and LQD is one. *)
Theorem lqd_is_online tie M : online M (lqd_policy tie M).
Proof. intros inp. apply lqd_is_schedule, lqd_policy_runs. Qed.
