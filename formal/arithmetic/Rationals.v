(** * Rational numbers: signs, finite sums, and the natural numbers among them *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Sums.
Open Scope Q_scope.

(** ** Signs *)

(** A product of non-negative numbers is non-negative. *)
Lemma mul_nonneg a b : 0 <= a -> 0 <= b -> 0 <= a * b.
Proof. apply Qmult_le_0_compat. Qed.

(** The inverse of a positive number is positive. *)
Lemma inv_pos a : 0 < a -> 0 < / a.
Proof. apply Qinv_lt_0_compat. Qed.

(** A non-negative number stays so when divided by a positive one. *)
Lemma div_nonneg a b : 0 <= a -> 0 < b -> 0 <= a / b.
Proof. intros. apply Qle_shift_div_l; lra. Qed.

(** No square is negative. *)
Lemma square_nonneg x : 0 <= x * x.
Proof. nra. Qed.

(** Taking inverses reverses the order. *)
Lemma inv_le a b : 0 < a -> a <= b -> / b <= / a.
Proof. intros. apply Qle_shift_inv_r; [lra|]. rewrite Qmult_comm. apply Qle_shift_div_l; lra. Qed.

(** ** Natural numbers *)

(** A natural number as a rational. *)
Definition toQ (n : nat) : Q := inject_Z (Z.of_nat n).

(** It preserves sums. *)
Lemma toQ_add a b : toQ (a + b) == toQ a + toQ b.
Proof. unfold toQ. now rewrite Nat2Z.inj_add, inject_Z_plus. Qed.

(** It preserves products. *)
Lemma toQ_mul a b : toQ (a * b) == toQ a * toQ b.
Proof. unfold toQ. now rewrite Nat2Z.inj_mul, inject_Z_mult. Qed.

(** It preserves and reflects the order. *)
Lemma toQ_le a b : (a <= b)%nat <-> toQ a <= toQ b.
Proof. unfold toQ. rewrite <- Zle_Qle. lia. Qed.

(** It preserves successors. *)
Lemma toQ_S a : toQ (S a) == toQ a + 1.
Proof. now rewrite <- Nat.add_1_r, toQ_add. Qed.

(** It is never negative. *)
Lemma toQ_nonneg a : 0 <= toQ a.
Proof. apply (toQ_le 0). lia. Qed.

(** It is at least 1 on positive numbers. *)
Lemma toQ_ge_1 a : (1 <= a)%nat -> 1 <= toQ a.
Proof. apply (toQ_le 1). Qed.

(** So it is at least 1 on successors. *)
Lemma toQ_S_ge_1 n : 1 <= toQ (S n).
Proof. apply toQ_ge_1. lia. Qed.

(** Its inverse is never negative. (Coq takes the inverse of 0 to be 0.) *)
Lemma inv_toQ_nonneg n : 0 <= / toQ n.
Proof. apply Qinv_le_0_compat, toQ_nonneg. Qed.

(** Its inverse falls as the number grows. *)
Lemma inv_toQ_le a b : (a <= b)%nat -> / toQ (S b) <= / toQ (S a).
Proof. intros H. pose proof (toQ_S_ge_1 a). apply inv_le; [lra|apply toQ_le; lia]. Qed.

(** Turns [toQ 0] to [toQ 5] into numerals. *)
Ltac numerals := change (toQ 0) with 0 in *; change (toQ 1) with 1 in *; change (toQ 2) with 2 in *;
  change (toQ 3) with 3 in *; change (toQ 4) with 4 in *; change (toQ 5) with 5 in *.

(** Subtraction of natural numbers stops at zero, so it gives at least the true difference. *)
Lemma toQ_sub a b : toQ a - toQ b <= toQ (a - b).
Proof. assert (a <= a - b + b)%nat as H by lia. apply toQ_le in H. rewrite toQ_add in H. lra. Qed.

(** A non-negative bound on the true difference also bounds that of natural numbers. *)
Lemma toQ_sub_le a b c : 0 <= c -> toQ a - toQ b <= c -> toQ (a - b) <= c.
Proof.
  intros C H. destruct (le_lt_dec a b). { now replace (a - b)%nat with O by lia. }
  replace a with (a - b + b)%nat in H by lia. rewrite toQ_add in H. lra.
Qed.

(** It reflects the strict order. *)
Lemma toQ_lt a b : toQ a < toQ b -> (a < b)%nat.
Proof. intros H. destruct (le_lt_dec b a) as [L|]; auto. apply toQ_le in L. lra. Qed.

(** Division of natural numbers loses at most 1. *)
Lemma toQ_div a b : toQ a / toQ (S b) - 1 <= toQ (a / S b) <= toQ a / toQ (S b).
Proof.
  pose proof (toQ_ge_1 (S b) ltac:(lia)). pose proof (Nat.div_mod a (S b) ltac:(lia)) as E.
  pose proof (Nat.mod_upper_bound a (S b) ltac:(lia)) as B. apply Nat.lt_le_incl, toQ_le in B.
  assert (toQ a == toQ (S b) * toQ (a / S b) + toQ (a mod S b))
    by now rewrite <- toQ_mul, <- toQ_add, <- E.
  pose proof (toQ_nonneg (a mod S b)). split; [|apply Qle_shift_div_l; lra].
  enough (toQ a / toQ (S b) <= toQ (a / S b) + 1) by lra. apply Qle_shift_div_r; lra.
Qed.

(** A non-negative rational is a quotient of natural numbers. *)
Lemma as_fraction a : 0 <= a -> exists n d, 0 < toQ d /\ toQ n == a * toQ d.
Proof.
  destruct a as [n d]. intros H. exists (Z.to_nat n), (Pos.to_nat d). unfold toQ.
  unfold Qle in H. simpl in H. rewrite Z2Nat.id, positive_nat_Z by lia.
  unfold Qlt, Qeq. simpl. lia.
Qed.

(** Names a large number without ever writing it in unary. *)
Lemma as_nat z : (0 <= z)%Z -> exists d, toQ d == inject_Z z.
Proof. intros H. exists (Z.to_nat z). unfold toQ. now rewrite Z2Nat.id. Qed.

(** ** Finite sums *)

(** The sum of [f 0] to [f (n - 1)]. *)
Fixpoint qsum (f : nat -> Q) (n : nat) : Q := match n with O => 0 | S n => qsum f n + f n end.

(** Smaller terms have a smaller sum. *)
Lemma qsum_le f g n : (forall i, (i < n)%nat -> f i <= g i) -> qsum f n <= qsum g n.
Proof.
  induction n; simpl; intros H; [lra|]. specialize (IHn ltac:(auto)). specialize (H n ltac:(lia)).
  lra.
Qed.

(** Sums add term by term. *)
Lemma qsum_add f g n : qsum (fun i => f i + g i) n == qsum f n + qsum g n.
Proof. induction n; simpl; lra. Qed.

(** A constant factor moves out of a sum. *)
Lemma qsum_mul c f n : qsum (fun i => c * f i) n == c * qsum f n.
Proof. induction n; simpl; lra. Qed.

(** Non-negative terms have a non-negative sum. *)
Lemma qsum_nonneg f n : (forall i, 0 <= f i) -> 0 <= qsum f n.
Proof. intros H. induction n; simpl; [|specialize (H n)]; lra. Qed.

(** More non-negative terms have a larger sum. *)
Lemma qsum_mono f n m : (forall i, 0 <= f i) -> (n <= m)%nat -> qsum f n <= qsum f m.
Proof. intros H. induction 1; simpl; [|specialize (H m)]; lra. Qed.

(** A sum splits at any index. *)
Lemma qsum_split f s n : qsum f (s + n) == qsum f s + qsum (fun i => f (s + i)%nat) n.
Proof. induction n; [rewrite Nat.add_0_r|rewrite Nat.add_succ_r]; simpl; lra. Qed.

(** Two sums may be taken in either order. *)
Lemma qsum_swap (f : nat -> nat -> Q) n m :
  qsum (fun i => qsum (f i) m) n == qsum (fun j => qsum (fun i => f i j) n) m.
Proof.
  induction n; simpl; [induction m; simpl; lra|].
  now rewrite IHn, (qsum_add (fun j => qsum (fun i => f i j) n)).
Qed.

(** A sum of natural numbers is the same in either type. *)
Lemma qsum_toQ c f n : qsum (fun i => c * toQ (f i)) n == c * toQ (sum f (seq 0 n)).
Proof. induction n; [simpl; numerals; lra|]. rewrite sum_last, toQ_add. simpl. lra. Qed.

(** A lower bound on each term gives one on the sum. *)
Lemma toQ_sum_ge {A} c (f : A -> nat) l :
  (forall x, In x l -> c <= toQ (f x)) -> c * toQ (length l) <= toQ (sum f l).
Proof.
  induction l as [|x l IH]; intros H; cbn [sum length]; [numerals; lra|].
  rewrite toQ_S, toQ_add. pose proof (H x (in_eq _ _)). lapply IH; [lra|auto using in_cons].
Qed.
