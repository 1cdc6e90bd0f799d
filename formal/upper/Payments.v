(** * Paying the groups: the budget is shared out so that each meets the bounds of Income.v *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Sums Rationals Cancelling Groups Budget Level Income.
Import ListNotations.
Open Scope Q_scope.

Section Payments.
Variables (M T : nat) (Qs : list nat) (arr l o : nat -> nat -> nat).
Hypothesis R : pair_of_runs M Qs arr l o.
Notation live_queues := (live_queues T Qs arr l o).
Notation freed := (freed T Qs arr l o).
Notation base_pool := (base_pool T Qs arr l).
Notation spare := (spare T Qs arr l o).
Notation level := (level M T Qs arr l o).

Section Prices.
(** The groups that are left after cancelling. *)
Variable gs : list group.
Hypothesis F : fits M T (reserved T Qs arr l o) (full_at M Qs l) gs [].
Hypothesis few_active : forall J E t, (t < T)%nat -> (sum (active t) gs <= freed J E t)%nat.

(** What is spare goes to the active groups in equal parts, up to 2/5 each. *)
Definition active_groups t := toQ (sum (active t) gs).
Definition bonus t :=
  if Qlt_le_dec ((1 # 15) * toQ (spare t)) ((2 # 5) * active_groups t)
  then (1 # 15) * toQ (spare t) / active_groups t
  else 2 # 5.

(** The rest joins the pool, which is split equally among the covered packets. *)
Definition pool t := (1 # 15) * (toQ (base_pool t) + toQ (spare t)) - bonus t * active_groups t.
Definition price t := pool t * / toQ (sum (cover t) gs).

(** All that a group is paid in step [t]. *)
Definition payment g t := toQ (active t g) * bonus t + toQ (cover t g) * price t.

(** The bonus is at its cap, or it uses up what is spare. *)
Lemma bonus_spec t :
  0 <= bonus t <= 2 # 5 /\ bonus t * active_groups t <= (1 # 15) * toQ (spare t) /\
  (2 # 5 <= bonus t \/ (1 # 15) * toQ (spare t) <= bonus t * active_groups t).
Proof.
  unfold bonus. pose proof (toQ_nonneg (spare t)). destruct (Qlt_le_dec _ _); [|lra].
  assert ((1 # 15) * toQ (spare t) / active_groups t * active_groups t == (1 # 15) * toQ (spare t))
    by (field; lra).
  split; [|lra]. split; [apply div_nonneg|apply Qle_shift_div_r]; lra.
Qed.

(** The pool is never overdrawn. *)
Lemma pool_nonneg t : 0 <= pool t.
Proof. unfold pool. pose proof (bonus_spec t). pose proof (toQ_nonneg (base_pool t)). lra. Qed.

(** So no price is negative. *)
Lemma price_nonneg t : 0 <= price t.
Proof. apply mul_nonneg; [apply pool_nonneg|apply Qinv_le_0_compat, toQ_nonneg]. Qed.

(** Nor is either part of a payment. *)
Lemma payment_nonneg g t : 0 <= toQ (active t g) * bonus t /\ 0 <= toQ (cover t g) * price t.
Proof. split; apply mul_nonneg; try apply toQ_nonneg; [apply bonus_spec|apply price_nonneg]. Qed.

(** At level [a] the groups cover at most [a] packets per live queue, which bounds the price from
    below. *)
Lemma price_at_level g t a : In g gs -> (0 < size g)%nat -> (birth g <= t < finish g)%nat ->
  level (finish g) t a ->
  0 < toQ (live_queues (finish g) t) /\ 0 < a /\
  pool t <= price t * a * toQ (live_queues (finish g) t).
Proof.
  intros I Z Ht L. destruct (F g I Z) as (_ & _ & K). specialize (K t _ Ht (le_n _)).
  unfold reserved in K. cbn [sum] in K. apply toQ_le in K. rewrite !toQ_add in K.
  assert (1 <= toQ (sum (cover t) gs)) as C.
  { apply toQ_ge_1. etransitivity; [|apply (sum_in _ _ _ I)]. unfold cover. by_cases. }
  unfold Level.level in L. numerals. pose proof (toQ_nonneg (live_queues (finish g) t)) as L0.
  assert (toQ (sum (cover t) gs) <= a * toQ (live_queues (finish g) t)) as B by lra. clear L K.
  assert (pool t == price t * toQ (sum (cover t) gs)) as -> by (unfold price; field; lra).
  pose proof (price_nonneg t). assert (0 < a) by nra. repeat split; auto; nra.
Qed.

(** A group's level starts at its base, and rises by the freed slots per live queue. *)
Definition rise J g i :=
  toQ (freed J (finish g) (birth g + i)) * / toQ (live_queues (finish g) (birth g + i)).
Fixpoint group_level J g i :=
  match i with O => toQ (base g) | S i => group_level J g i + rise J g i end.

(** It never falls. *)
Lemma rise_nonneg J g i : 0 <= rise J g i.
Proof. apply mul_nonneg; [|apply Qinv_le_0_compat]; apply toQ_nonneg. Qed.

(** It is a level in every step of the group. *)
Lemma group_level_is_level J g : In g gs -> (0 < size g)%nat -> (1 <= J <= base g)%nat ->
  forall i, (i < base g + size g)%nat -> level (finish g) (birth g + i) (group_level J g i).
Proof.
  intros I Z HJ. destruct (F g I Z) as (Good & HT & _).
  assert (forall i, toQ J <= group_level J g i) as Ge.
  { induction i; cbn [group_level]; [apply toQ_le; lia|]. pose proof (rise_nonneg J g i). lra. }
  induction i; intros Hi. { rewrite Nat.add_0_r. now apply level_start. }
  specialize (IHi ltac:(lia)).
  assert (birth g <= birth g + i < finish g)%nat as Ht by (unfold finish; lia).
  destruct (price_at_level g _ _ I Z Ht IHi) as (L & _).
  rewrite Nat.add_succ_r. apply (level_step M T Qs arr l o R J); try lia; auto. cbn [group_level].
  unfold Level.level in IHi.
  assert (rise J g i * toQ (live_queues (finish g) (birth g + i))
          == toQ (freed J (finish g) (birth g + i))) by (unfold rise; field; lra).
  lra.
Qed.

(** The two bounds on the price, and the one on the bonus, hold in every step of a group. *)
Lemma one_step J c g i :
  In g gs -> (0 < size g)%nat -> (J <= base g)%nat -> (i < base g + size g)%nat ->
  (J = 1 /\ c = 8 \/ J = 2 /\ c = 11)%nat ->
  let t := (birth g + i)%nat in let v := rise J g i in let S := least_spare (base g + size g - i) in
  (11 # 15) + (1 # 15) * toQ c * v <= price t * group_level J g i /\
  (11 # 15) + (1 # 15) * toQ c * v + S - (2 # 5) * v <= price t * group_level J g i /\
  (2 # 5 <= bonus t \/ S <= bonus t * v).
Proof.
  intros I Z HJ Hi Hc t v S. destruct (F g I Z) as (_ & HT & _).
  assert (birth g <= t < finish g)%nat as Ht by (unfold t, finish; lia).
  destruct (price_at_level g t _ I Z Ht (group_level_is_level J g I Z ltac:(lia) i Hi))
    as (L & _ & P).
  pose proof (base_pool_ge T Qs arr l o J c (finish g) t Hc ltac:(lia)) as A.
  pose proof (spare_ge T Qs arr l o (finish g) t) as B.
  pose proof (few_active J (finish g) t ltac:(lia)) as C.
  apply toQ_le in A, B, C. rewrite toQ_add in A. rewrite !toQ_mul in A. rewrite toQ_mul in B.
  change (toQ 11) with 11 in A. fold (active_groups t) in C.
  assert (toQ (least_spare15 (finish g - t)) == 15 * S) as ES.
  { unfold S. replace (finish g - t)%nat with (base g + size g - i)%nat by (unfold t, finish; lia).
    now destruct (base g + size g - i)%nat as [|[|[|]]]. }
  assert (toQ (freed J (finish g) t) == v * toQ (live_queues (finish g) t)) as EV
    by (unfold v, rise; fold t; field; lra).
  rewrite ES in B. rewrite EV in A, C. clear ES EV. destruct (bonus_spec t) as (W & W1 & W2).
  unfold pool in P.
  assert (0 <= ((2 # 5) - bonus t) * active_groups t) by (apply mul_nonneg; [lra|apply toQ_nonneg]).
  assert (0 <= bonus t * (v * toQ (live_queues (finish g) t) - active_groups t))
    by (apply mul_nonneg; lra).
  split; [|split; [|destruct W2; [now left|right]]]; apply (Qmult_le_r _ _ _ L); lra.
Qed.

(** Each group gets 5/3 for each of its packets. *)
Lemma group_paid g :
  In g gs -> (5 # 3) * toQ (size g) <= (1 # 15) * toQ (own_share g) + qsum (payment g) T.
Proof.
  intros I.
  assert (forall t, 0 <= payment g t) as N
    by (intros t; pose proof (payment_nonneg g t); unfold payment; lra).
  destruct (Nat.eq_0_gt_0_cases (size g)) as [Z|Z].
  { rewrite Z. pose proof (toQ_nonneg (own_share g)). pose proof (qsum_nonneg _ T N). numerals.
    lra. }
  destruct (F g I Z) as (Good & HT & _).
  assert (1 <= base g)%nat as K.
  { destruct (price_at_level g (birth g) (toQ (base g)) I Z) as (_ & A & _);
      [unfold finish; lia|now apply level_start|]. destruct (base g); [numerals; lra|lia]. }
  pose (w i := bonus (birth g + i)). pose (p i := price (birth g + i)).
  assert (qsum w (base g)
          + qsum (fun i => toQ (Nat.min (size g) (base g + size g - i)) * p i) (base g + size g)
          <= qsum (payment g) T) as Sum.
  { eapply Qle_trans;
      [|apply (qsum_mono _ (birth g + (base g + size g))); auto; unfold finish in HT; lia].
    rewrite (qsum_split _ (birth g)). pose proof (qsum_nonneg _ (birth g) N). unfold payment at 2.
    rewrite (qsum_add (fun i => toQ (active (birth g + i) g) * bonus (birth g + i))).
    match goal with |- ?a + ?b <= _ + (?c + ?d) => enough (a <= c /\ b <= d) by lra end. split.
    - eapply Qle_trans; [|apply (qsum_mono _ (base g)); [intros; apply payment_nonneg|lia]].
      apply qsum_le. intros i Hi.
      replace (active (birth g + i) g) with 1%nat by (unfold active; by_cases).
      unfold w. numerals. lra.
    - apply qsum_le. intros i Hi.
      replace (cover (birth g + i) g) with (Nat.min (size g) (base g + size g - i));
        [apply Qle_refl|].
      unfold cover, finish. by_cases. }
  unfold own_share. destruct (Nat.eqb_spec (base g) 1) as [K1|K1].
  - pose proof (income_base_one (base g) (size g) (group_level 1 g) (rise 1 g) p K Z eq_refl
      (fun _ => eq_refl) (rise_nonneg 1 g) K1) as B.
    assert (0 <= qsum w (base g)) by (apply qsum_nonneg; intros; apply bonus_spec).
    lapply B; [numerals; lra|]. intros i Hi.
    destruct (one_step 1 8 g i I Z K Hi ltac:(lia)) as (A & _).
    change (toQ 8) with 8 in A. unfold p. lra.
  - pose proof (income_base_more (base g) (size g) (group_level 2 g) (rise 2 g) p w K Z eq_refl
      (fun _ => eq_refl) (rise_nonneg 2 g)) as B.
    lapply B; [intros B'; specialize (B' ltac:(lia)); lra|]. intros i Hi.
    destruct (one_step 2 11 g i I Z ltac:(lia) Hi) as (A1 & A2 & A3); auto.
    change (toQ 11) with 11 in *. unfold step_bounds, p, w.
    repeat split; [apply bonus_spec|lra|lra|exact A3].
Qed.

(** So the budget is at least 5/3 for each packet of all groups. Both sides are in fifteenths. *)
Lemma all_paid :
  (25 * sum size gs <= sum own_share gs + sum base_pool (seq 0 T) + sum spare (seq 0 T))%nat.
Proof.
  pose (out hs t := toQ (sum (active t) hs) * bonus t + toQ (sum (cover t) hs) * price t).
  assert (forall hs, incl hs gs ->
    (5 # 3) * toQ (sum size hs) <= (1 # 15) * toQ (sum own_share hs) + qsum (out hs) T) as A.
  { induction hs as [|g hs IH]; intros I; cbn [sum].
    - assert (0 <= qsum (out []) T)
        by (apply qsum_nonneg; intros; unfold out; cbn [sum]; numerals; lra). numerals. lra.
    - apply incl_cons_inv in I. destruct I as [I J]. specialize (IH J). apply group_paid in I.
      rewrite !toQ_add.
      enough (qsum (payment g) T + qsum (out hs) T <= qsum (out (g :: hs)) T) by lra.
      rewrite <- qsum_add. apply qsum_le. intros. unfold payment, out. cbn [sum]. rewrite !toQ_add.
      lra. }
  specialize (A gs (incl_refl _)).
  assert (qsum (out gs) T
    <= (1 # 15) * toQ (sum base_pool (seq 0 T)) + (1 # 15) * toQ (sum spare (seq 0 T))) as B.
  { rewrite <- !qsum_toQ, <- qsum_add. apply qsum_le. intros t _. unfold out.
    fold (active_groups t).
    enough (toQ (sum (cover t) gs) * price t <= pool t) by (unfold pool in *; lra).
    pose proof (pool_nonneg t).
    destruct (Qeq_dec (toQ (sum (cover t) gs)) 0) as [->|]; [lra|].
    apply Qle_lteq. right. unfold price. now field. }
  apply toQ_le. rewrite toQ_mul, !toQ_add. change (toQ 25) with 25. lra.
Qed.

End Prices.

(** The lead is at most 3/5 of what LQD sends. *)
Theorem eight_fifths_of_lengths : (5 * total T Qs o <= 8 * total T Qs l)%nat.
Proof.
  destruct (cancel _ _ _ _ _ _ (groups_fit M T Qs arr l o R)) as (gs & F & O & Z).
  pose proof (all_paid gs F) as A. lapply A.
  - rewrite (O own_share (fun _ => eq_refl)). pose proof (lead_le_extras M T Qs arr l o R).
    pose proof (budget T Qs arr l o). lia.
  - intros J E t H. rewrite (O (active t) (fun _ => eq_refl)). now apply active_le_freed.
Qed.

End Payments.
