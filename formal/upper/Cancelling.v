(** * Groups of extra packets, and how LQD's own extra packets cancel some of them

    This file is about intervals alone. Groups.v makes the groups from a pair of runs. *)

Require Import List Arith Lia Bool.
From LQD Require Import Sums.
Import ListNotations.

(** A group is born when LQD holds [base] packets in its queue. Its [size] extra packets leave after
    those, one in each step. *)
Record group := Group { birth : nat; base : nat; size : nat }.

(** The first step in which none of its packets is left. *)
Definition finish g := birth g + base g + size g.

(** Its packets that have yet to leave in step [t]. *)
Definition cover t g := if birth g <=? t then min (size g) (finish g - t) else 0.

(** The group less its last packet. *)
Definition shrink g := Group (birth g) (base g) (size g - 1).

(** Whether step [u] is one of [t] to [E - 1]. *)
Definition within t E u := Nat.b2n ((t <=? u) && (u <? E)).

(** Of the groups that cover a step, if any do, one is the oldest. *)
Lemma oldest_covering u gs :
  (forall g, In g gs -> cover u g = 0) \/
  exists g, In g gs /\ 0 < cover u g /\ forall h, In h gs -> 0 < cover u h -> birth g <= birth h.
Proof.
  induction gs as [|x gs IH]. { left. intros g []. }
  destruct IH as [N|(g & I & C & B)].
  - destruct (Nat.eq_dec (cover u x) 0).
    + left. intros g [<-|]; auto.
    + right. exists x. repeat split; [now left|lia|]. intros h [<-|H]; auto. apply N in H. lia.
  - right. assert (0 < cover u x /\ birth x <= birth g \/ cover u x = 0 \/ birth g <= birth x)
      as [[]|] by lia.
    + exists x. repeat split; [now left|lia|]. intros h [<-|I'] C'; auto. specialize (B h I' C').
      lia.
    + exists g. repeat split; [now right|lia|]. intros h [<-|I'] C'; auto. lia.
Qed.

Section Cancel.
Variables (M T : nat) (reserved : nat -> nat -> nat) (full_at : nat -> nat -> Prop).

(** The groups fit in the buffer beside [reserved E t] other packets, given one more slot for each
    entry of [U] from [t] to [E - 1]. Each is also born at a full buffer, and finishes by [T]. *)
Definition fits gs U := forall g, In g gs -> 0 < size g ->
  full_at (birth g) (base g) /\ finish g <= T /\
  forall t E, birth g <= t < E -> E <= finish g ->
    sum (cover t) gs + reserved E t <= M + sum (within t E) U.

(** Let each entry of [U] cancel the last packet of the oldest group that covers it. What remains
    fits with no more slots, and nothing but the sizes has changed. *)
Lemma cancel U : forall gs, fits gs U ->
  exists gs', fits gs' [] /\ (forall f, (forall g, f (shrink g) = f g) -> sum f gs' = sum f gs) /\
              sum size gs <= sum size gs' + length U.
Proof.
  induction U as [|u U IH]; intros gs F. { exists gs. split; auto. split; auto. simpl. lia. }
  destruct (oldest_covering u gs) as [N|(g & I & C & B)].
  - destruct (IH gs) as (gs' & ? & ? & ?); [|exists gs'; simpl; split; auto; split; auto; lia].
    intros h I S. destruct (F h I S) as (? & ? & K). split; [|split]; auto.
    intros t E Ht HE. specialize (K t E Ht HE). specialize (N h I). simpl in K.
    unfold within at 1 in K. unfold cover in N. by_cases.
  - destruct (in_split _ _ I) as (l1 & l2 & ->).
    assert (0 < size g) by (unfold cover in C; by_cases).
    destruct (IH (l1 ++ shrink g :: l2)) as (gs' & F' & O & Z).
    2:{ exists gs'. split; auto. split; [|rewrite !sum_app in *; simpl in *; lia].
        intros f Hf. rewrite (O f Hf), !sum_app. simpl. now rewrite Hf. }
    intros h' I' S'.
    assert (exists h, In h (l1 ++ g :: l2) /\ birth h' = birth h /\ base h' = base h /\
                      size h' <= size h) as (h & Ih & Eb & Ek & Es).
    { apply in_app_or in I'. destruct I' as [|[<-|]].
      - exists h'. auto using in_or_app.
      - exists g. simpl. repeat split; auto. lia.
      - exists h'. auto 6 using in_or_app, in_cons. }
    destruct (F h Ih ltac:(lia)) as (? & ? & K). unfold finish in *. rewrite Eb, Ek.
    split; [auto|split; [lia|]]. intros t E Ht HE.
    specialize (K t E Ht ltac:(lia)). specialize (B h Ih). rewrite !sum_app in *. simpl in *.
    enough (cover t (shrink g) + within t E u <= cover t g) by lia.
    clear - B C Ht HE Es S'. unfold cover, within, finish in *. cbn [shrink birth base size].
    by_cases.
Qed.

End Cancel.
