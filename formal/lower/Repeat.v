(** * An additive constant does not help a policy: let the buffer drain, and play again *)

Require Import List Arith Lia.
From LQD Require Import Model Sums Lengths.
Import ListNotations.

(** A range is a shifted range from 0. *)
Lemma seq_from s n : seq s n = map (Nat.add s) (seq 0 n).
Proof. induction n; auto. now rewrite !seq_S, map_app, IHn. Qed.

Section Join.
Variables (M : nat) (inp : input).

(** The first input, followed by [M] steps in which nothing arrives. *)
Let L := length inp + M.
Let pad := map (arrivals inp) (seq 0 L).

(** It has [L] steps. *)
Lemma pad_length : length pad = L.
Proof. unfold pad. now rewrite map_length, seq_length. Qed.

(** Those steps are the first input's, whatever follows. *)
Lemma join_early inp' t : t < L -> arrivals (pad ++ inp') t = arrivals inp t.
Proof.
  intros H. unfold arrivals at 1.
  rewrite app_nth1, (nth_indep _ _ (arrivals inp 0)) by now rewrite pad_length.
  unfold pad. now rewrite map_nth, seq_nth.
Qed.

(** The later steps are the second input's. *)
Lemma join_late inp' t : arrivals (pad ++ inp') (L + t) = arrivals inp' t.
Proof. rewrite <- pad_length. apply app_nth2_plus. Qed.

(** A run made of two runs sends what both do. *)
Lemma sent_join inp' r r1 r2 : (forall t, t < L -> r t = r1 t) -> (forall t, r (L + t) = r2 t) ->
  sent M (pad ++ inp') r = sent M inp r1 + sent M inp' r2.
Proof.
  intros A B. unfold sent. fold L. rewrite !list_sum_map, app_length, pad_length, <- Nat.add_assoc.
  rewrite (seq_app L), sum_app, (seq_from (0 + L)), sum_map. f_equal; apply sum_ext; intros t I.
  - apply in_seq in I. rewrite A; auto. lia.
  - now rewrite <- B.
Qed.

(** Two schedules make one for the joined input. *)
Lemma schedule_join inp' o1 o2 : schedule M inp o1 -> schedule M inp' o2 ->
  exists o, schedule M (pad ++ inp') o /\ sent M (pad ++ inp') o = sent M inp o1 + sent M inp' o2.
Proof.
  intros H1 H2. pose (o t := if t <? L then o1 t else o2 (t - L)). exists o.
  assert (forall t, t < L -> o t = o1 t) as A by (intros; unfold o; by_cases).
  assert (forall t, o (L + t) = o2 t) as B by (intros; unfold o; by_cases; f_equal; lia).
  split; [|now apply sent_join]. intros t. destruct (le_lt_dec L t) as [G|G].
  - replace t with (L + (t - L)) by lia. generalize (t - L). intros u. rewrite B, join_late.
    destruct (H2 u) as [X Y]. split; auto. intros q. specialize (Y q). destruct u.
    + cbn [before] in Y. rewrite len_nil in Y. lia.
    + rewrite Nat.add_succ_r. cbn [before] in *. now rewrite B.
  - rewrite A, join_early by auto. replace (before o t) with (before o1 t); auto.
    destruct t; simpl; auto. rewrite A; auto. lia.
Qed.

(** After the first input, an online policy is again an online policy with an empty buffer. *)
Lemma policy_join alg : online M alg -> exists alg', online M alg' /\ forall inp',
  sent M (pad ++ inp') (play alg (pad ++ inp'))
    = sent M inp (play alg inp) + sent M inp' (play alg' inp').
Proof.
  intros H. pose (alg' h := alg (pad ++ h)). exists alg'.
  assert (forall inp' t, t < L -> play alg (pad ++ inp') t = play alg inp t) as A.
  { intros. unfold play. f_equal. apply map_ext_in. intros u I. apply in_seq in I. apply join_early.
    lia. }
  assert (forall inp' t, play alg (pad ++ inp') (L + t) = play alg' inp' t) as B.
  { intros. unfold play, alg'. f_equal. rewrite <- Nat.add_succ_r, (seq_app L), map_app. f_equal.
    - apply map_ext_in. intros u I. apply in_seq in I. apply join_early. lia.
    - rewrite seq_from, map_map. apply map_ext. intros. apply join_late. }
  split; [|intros; apply sent_join; auto].
  intros inp' t. destruct (H (pad ++ inp') (L + t)) as [X Y]. rewrite B, join_late in *.
  split; auto. intros q. specialize (Y q). destruct t.
  - pose proof (draining _ _ _ q (H inp) M) as D. fold L in D. rewrite Nat.add_0_r in Y.
    assert (forall t, t <= L -> before (play alg (pad ++ inp')) t = before (play alg inp) t) as E.
    { intros [|t] ?; simpl; auto. now rewrite A. }
    rewrite E in Y; lia.
  - rewrite Nat.add_succ_r in Y. cbn [before] in *. now rewrite B in Y.
Qed.

End Join.

(** If every policy loses by one packet on some input, every policy loses by any amount. *)
Theorem once_is_enough num den M :
  (forall alg, online M alg -> exists inp opt, schedule M inp opt /\
     num * sent M inp (play alg inp) < den * sent M inp opt) -> no_online_ratio num den.
Proof.
  intros H. exists M. intros alg A c. generalize (den * c). clear c. intros c. revert alg A.
  induction c; intros alg A; destruct (H alg A) as (inp & o1 & S1 & G1).
  { exists inp, o1. split; auto. lia. }
  destruct (policy_join M inp alg A) as (alg' & A' & E).
  destruct (IHc alg' A') as (inp' & o2 & S2 & G2).
  destruct (schedule_join M inp inp' o1 o2 S1 S2) as (o & S & E').
  eexists _, o. split; [exact S|]. rewrite E, E'. lia.
Qed.
