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

(** One input after the other, each with its own run. *)
Definition join (o1 : run) (second : input * run) : input * run :=
  (pad ++ fst second, fun t => if t <? L then o1 t else snd second (t - L)).

(** Two schedules make one for the joined input. *)
Lemma schedule_join inp' o1 o2 : schedule M inp o1 -> schedule M inp' o2 ->
  let o := snd (join o1 (inp', o2)) in
  schedule M (pad ++ inp') o /\ sent M (pad ++ inp') o = sent M inp o1 + sent M inp' o2.
Proof.
  intros H1 H2 o. cbn [join snd] in o.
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

Section Repeat.
Variables num den M : nat.

(** What a policy sends on an input, and what the run that comes with that input sends. *)
Definition online_sent alg (x : input * run) := sent M (fst x) (play alg (fst x)).
Definition offline_sent (x : input * run) := sent M (fst x) (snd x).

(** [hard] lists inputs, each with a schedule. On average over them, every deterministic online
    policy misses the ratio num/den by more than c/den packets. *)
Definition defeats_all c hard :=
  (forall x, In x hard -> schedule M (fst x) (snd x)) /\
  forall alg, online M alg ->
    num * sum (online_sent alg) hard + c * length hard < den * sum offline_sent hard.

(** Every input of one list, followed by every input of another. *)
Definition in_turn firsts seconds :=
  flat_map (fun x => map (join M (fst x) (snd x)) seconds) firsts.

(** The losses on two independent inputs add up. *)
Lemma losses_add c d firsts seconds :
  defeats_all c firsts -> defeats_all d seconds -> defeats_all (c + d) (in_turn firsts seconds).
Proof.
  intros [S1 D1] [S2 D2].
  assert (forall x y, In x firsts -> In y seconds -> let z := join M (fst x) (snd x) y in
    schedule M (fst z) (snd z) /\ offline_sent z = offline_sent x + offline_sent y) as Joined.
  { intros x y X Y. now apply (schedule_join M (fst x) (fst y) (snd x) (snd y)); auto. }
  split.
  { intros z Z. apply in_flat_map in Z. destruct Z as (x & X & Z).
    apply in_map_iff in Z. destruct Z as (y & <- & Y). now apply Joined. }
  intros alg On. specialize (D1 alg On). pose (N := length seconds).
  assert (0 < N) by (specialize (D2 alg On); destruct seconds; unfold N; cbn in *; lia).
  pose (after f x := sum f (map (join M (fst x) (snd x)) seconds)).
  assert (sum (fun x => num * after (online_sent alg) x + d * N + den * N * offline_sent x) firsts
          <= sum (fun x => den * after offline_sent x + num * N * online_sent alg x) firsts) as B.
  { apply sum_le. intros x X. destruct (policy_join M (fst x) alg On) as (alg' & On' & E).
    specialize (D2 alg' On'). unfold after. rewrite !sum_map.
    rewrite (sum_ext _ (fun y => online_sent alg x + online_sent alg' y)) by (intros; apply E).
    rewrite (sum_ext (fun y => offline_sent _) _ _ (fun y Y => proj2 (Joined x y X Y))).
    rewrite !sum_add, !sum_const. unfold N. lia. }
  rewrite !sum_add, (sum_const (d * N)), !sum_mul in B.
  replace (length (in_turn firsts seconds)) with (N * length firsts).
  - unfold in_turn. rewrite !sum_flat_map. apply (Nat.mul_lt_mono_pos_l N) in D1; auto.
    unfold after in B. lia.
  - unfold in_turn. rewrite (length_sum (flat_map _ _)), sum_flat_map, <- sum_const.
    apply sum_ext. intros x _. now rewrite <- length_sum, map_length.
Qed.

(** So a loss of one grows to any loss. *)
Theorem once_is_enough hard : defeats_all 1 hard -> forall c, exists hard', defeats_all c hard'.
Proof.
  intros D. induction c as [|c [rest IH]].
  - exists hard. destruct D as [Sch D]. split; auto. intros alg On. specialize (D alg On). lia.
  - exists (in_turn hard rest). now apply (losses_add 1 c).
Qed.

End Repeat.
