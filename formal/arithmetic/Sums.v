(** * Finite sums of natural numbers *)

Require Import List Arith Lia Bool Permutation.
Import ListNotations.

(** The sum of [f] over a list. *)
Fixpoint sum {A} (f : A -> nat) (l : list A) : nat :=
  match l with [] => 0 | x :: r => f x + sum f r end.

(** Splits on one Boolean comparison in the goal or in a hypothesis. *)
Ltac split_comparison := match goal with
  | |- context [?x <=? ?y] => destruct (Nat.leb_spec x y)
  | |- context [?x <? ?y] => destruct (Nat.ltb_spec x y)
  | |- context [?x =? ?y] => destruct (Nat.eqb_spec x y)
  | H : context [?x <=? ?y] |- _ => destruct (Nat.leb_spec x y)
  | H : context [?x <? ?y] |- _ => destruct (Nat.ltb_spec x y)
  | H : context [?x =? ?y] |- _ => destruct (Nat.eqb_spec x y)
  end.

(** Computes the Boolean operators whose arguments are known. *)
Ltac simpl_bool := cbn [andb orb negb Nat.b2n] in *.

(** Splits on every comparison, and closes the cases that linear arithmetic can. *)
Ltac by_cases := simpl_bool; repeat (split_comparison; simpl_bool; try lia); try lia;
  try congruence.

Section Sums.
Context {A : Type}.
Implicit Types (f g : A -> nat) (l : list A).

(** Smaller terms have a smaller sum. *)
Lemma sum_le f g l : (forall x, In x l -> f x <= g x) -> sum f l <= sum g l.
Proof. induction l; simpl; intros H; auto. apply Nat.add_le_mono; auto. Qed.

(** Equal terms have equal sums. *)
Lemma sum_ext f g l : (forall x, In x l -> f x = g x) -> sum f l = sum g l.
Proof. induction l; simpl; intros H; auto. Qed.

(** Sums add term by term. *)
Lemma sum_add f g l : sum (fun x => f x + g x) l = sum f l + sum g l.
Proof. induction l; simpl; lia. Qed.

(** A constant factor moves out of a sum. *)
Lemma sum_mul c f l : sum (fun x => c * f x) l = c * sum f l.
Proof. induction l; simpl; lia. Qed.

(** A constant is counted once for each element. *)
Lemma sum_const c l : sum (fun _ => c) l = c * length l.
Proof. induction l; simpl; lia. Qed.

(** Zeros add up to zero. *)
Lemma sum_zero f l : (forall x, In x l -> f x = 0) -> sum f l = 0.
Proof. intros H. rewrite (sum_ext _ _ _ H), sum_const. lia. Qed.

(** A sum splits where its list does. *)
Lemma sum_app f l l' : sum f (l ++ l') = sum f l + sum f l'.
Proof. induction l; simpl; lia. Qed.

(** No term exceeds the sum. *)
Lemma sum_in f l x : In x l -> f x <= sum f l.
Proof. induction l; simpl; intros []; subst; [|apply IHl in H]; lia. Qed.

(** Leaving out an element is the same as counting it as zero. *)
Lemma sum_filter f p l : sum f (filter p l) = sum (fun x => if p x then f x else 0) l.
Proof. induction l; simpl; auto. destruct (p a); simpl; lia. Qed.

(** A length is a sum of ones. *)
Lemma length_sum l : length l = sum (fun _ => 1) l.
Proof. rewrite sum_const. lia. Qed.

(** This [sum] is the standard library's, which Model.v uses. *)
Lemma list_sum_map f l : list_sum (map f l) = sum f l.
Proof. induction l; simpl; auto. Qed.

(** The order of the terms does not matter. *)
Lemma sum_perm f l l' : Permutation l l' -> sum f l = sum f l'.
Proof. induction 1; simpl; lia. Qed.

End Sums.

(** A sum over images is a sum over the elements. *)
Lemma sum_map {A B} (f : B -> nat) (h : A -> B) l : sum f (map h l) = sum (fun x => f (h x)) l.
Proof. induction l; simpl; auto. Qed.

(** A sum over joined lists is a sum of sums. *)
Lemma sum_flat_map {A B} (f : B -> nat) (h : A -> list B) l :
  sum f (flat_map h l) = sum (fun x => sum f (h x)) l.
Proof. induction l; simpl; auto. rewrite sum_app. lia. Qed.

(** Two sums may be taken in either order. *)
Lemma sum_swap {A B} (f : A -> B -> nat) l l' :
  sum (fun x => sum (f x) l') l = sum (fun y => sum (fun x => f x y) l) l'.
Proof. induction l; simpl. - now rewrite sum_const. - now rewrite sum_add, IHl. Qed.

(** The last term of a range splits off. *)
Lemma sum_last f s n : sum f (seq s (S n)) = sum f (seq s n) + f (s + n).
Proof. rewrite seq_S, sum_app. simpl. lia. Qed.

(** Terms that vanish outside a window need be summed only inside it. *)
Lemma sum_window f s n T : s + n <= T ->
  sum (fun u => if (s <=? u) && (u <? s + n) then f u else 0) (seq 0 T) = sum f (seq s n).
Proof.
  intros H. replace T with (s + (n + (T - s - n))) by lia. rewrite !seq_app, !sum_app. simpl.
  rewrite (sum_zero _ (seq 0 s)), (sum_zero _ (seq (s + n) _)), (sum_ext _ f (seq s n)).
  lia. all: intros x Hx; apply in_seq in Hx; by_cases.
Qed.

(** Inequalities that pass an amount [c] from each step to the next add up. *)
Lemma telescope f g c T : (forall t, t < T -> f t + c t <= g t + c (S t)) ->
  sum f (seq 0 T) + c 0 <= sum g (seq 0 T) + c T.
Proof.
  induction T; intros H; auto. rewrite !sum_last. simpl.
  specialize (IHT ltac:(auto)). specialize (H T). lia.
Qed.
