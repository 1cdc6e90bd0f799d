(** * The harmonic flood, and its offline schedule *)

Require Import List Arith Lia QArith Lqa.
From LQD Require Import Sums Rationals Series Harmonic.
Open Scope Q_scope.

Section Instance.
Variables K Y : nat.

(** Rank [i] is flooded until step K/(i + 1), and the schedule keeps it sending until Y/(i + 2). *)
Definition last_flooded i := (K / S i)%nat.
Definition sends_until i := (Y / S (S i))%nat.

(** When rank [i] ends, the ended queues hold at most this much. The sum is compared with an
    integral, term by term. *)
Lemma offline_fits i n : toQ Y <= offline_reach * toQ K ->
  toQ (sum (fun j => if i <=? j then sends_until j - last_flooded i else 0)%nat (seq 0 n))
    <= buffer_scale * toQ K + toQ n.
Proof.
  intros HY. destruct logarithm_exists as (lg & L0 & L & _ & N).
  pose proof (toQ_S_ge_1 i) as A. pose proof (toQ_nonneg K) as K0.
  set (F := fun j => if (i <=? j)%nat then (sends_until j - last_flooded i)%nat else O).
  pose (G u := offline_reach * log_slack * (lg u - lg 1) - u + 1). fold (G offline_reach) in N.
  assert (forall u v, 1 <= u <= v -> v <= offline_reach ->
    0 <= G v - G u /\ (v - u) * (offline_reach / v - 1) <= G v - G u) as Slope.
  { intros u v H V. specialize (L u v H ltac:(unfold offline_reach in V; lra)).
    assert (1 <= offline_reach / v) by (apply Qle_shift_div_l; lra).
    assert (0 <= (v - u) * (offline_reach / v - 1)) by (apply Qmult_le_0_compat; lra).
    unfold G, offline_reach, Qdiv in *. lra. }
  assert (forall u, 1 <= u <= offline_reach -> toQ K * G u <= buffer_scale * toQ K) as Top.
  { intros u H. destruct (Slope u offline_reach H ltac:(lra)) as [B _]. clear - B N K0. nra. }
  assert (forall n, (n <= i)%nat -> sum F (seq 0 n) = O) as Zero.
  { intros n' H. apply sum_zero. intros j J. apply in_seq in J. unfold F. by_cases. }
  destruct (le_lt_dec n i) as [I|I].
  { rewrite Zero by auto. pose proof (toQ_nonneg n). unfold buffer_scale. numerals. lra. }
  enough (forall d, exists u, 1 <= u <= offline_reach /\
    (u == toQ (S (i + d)) / toQ (S i) \/ offline_reach <= toQ (S (i + d)) / toQ (S i)) /\
    toQ (sum F (seq 0 (i + d))) <= toQ K * G u + toQ (i + d)) as E.
  { destruct (E (n - i)%nat) as (u & U & _ & B). replace (i + (n - i))%nat with n in B by lia.
    specialize (Top u U). lra. }
  induction d as [|d (u & U & C & B)].
  { exists 1. rewrite Nat.add_0_r, Zero by auto. pose proof (toQ_nonneg i).
    split; [unfold offline_reach; lra|split; [left; field; lra|unfold G; numerals; lra]]. }
  rewrite Nat.add_succ_r. set (j := (i + d)%nat) in *. pose proof (toQ_S_ge_1 j) as J.
  pose proof (toQ_S (S j)) as E. set (v := toQ (S (S j)) / toQ (S i)).
  assert (v == toQ (S j) / toQ (S i) + / toQ (S i)) as V by (unfold v; rewrite E; field; lra).
  pose proof (inv_toQ_nonneg (S i)) as A0.
  assert (forall c, 0 <= c -> toQ K * (/ toQ (S i) * (offline_reach / v - 1)) <= c ->
    toQ (F j) <= c + 1) as Term.
  { intros c C0 H. unfold F. replace (i <=? j)%nat with true by (unfold j; by_cases).
    apply toQ_sub_le; [lra|]. destruct (toQ_div Y (S j)) as [_ D1].
    destruct (toQ_div K i) as [D2 _].
    apply (Qmult_le_compat_r _ _ (/ toQ (S (S j)))) in HY; [|apply inv_toQ_nonneg].
    setoid_replace (/ toQ (S i) * (offline_reach / v - 1))
      with (offline_reach / toQ (S (S j)) - / toQ (S i)) in H by (unfold v; field; lra).
    unfold sends_until, last_flooded, Qdiv in *. lra. }
  assert (toQ (sum F (seq 0 (S j))) == toQ (sum F (seq 0 j)) + toQ (F j)) as Sum
    by now rewrite sum_last, toQ_add.
  pose proof (toQ_S j) as SJ. destruct (Qlt_le_dec v offline_reach) as [W|W].
  - assert (v - u == / toQ (S i)) as D by lra.
    destruct (Slope u v ltac:(lra) ltac:(lra)) as [S0 S1].
    rewrite D in S1. exists v. split; [lra|split; [now left|]].
    specialize (Term (toQ K * (G v - G u)) ltac:(now apply Qmult_le_0_compat)).
    lapply Term; [lra|]. rewrite !(Qmult_comm (toQ K)). now apply Qmult_le_compat_r.
  - exists u. split; [auto|split; [now right|]]. lapply (Term 0 ltac:(lra)); [lra|].
    assert (offline_reach / v <= 1) by (apply Qle_shift_div_r; lra).
    assert (0 <= toQ K * (/ toQ (S i) * (1 - offline_reach / v)))
      by (repeat apply Qmult_le_0_compat; lra). lra.
Qed.

(** The schedule sends about [Y] times the harmonic number. *)
Lemma offline_sends n : toQ Y * (harmonic n - 1) - toQ n <= toQ (sum sends_until (seq 0 n)).
Proof.
  assert (toQ Y * (harmonic (S n) - 1) - toQ n <= toQ (sum sends_until (seq 0 n))) as B.
  { induction n. { setoid_replace (harmonic 1) with 1 by reflexivity. simpl. numerals. lra. }
    rewrite sum_last, toQ_add, (harmonic_S (S n)), (toQ_S n). destruct (toQ_div Y (S n)) as [D _].
    unfold sends_until at 2. unfold Qdiv in D. cbn [Nat.add]. lra. }
  pose proof (harmonic_mono n (S n) ltac:(lia)). pose proof (toQ_nonneg Y). nra.
Qed.

End Instance.

(** No queue is flooded after step [K]. *)
Lemma last_flooded_le K i : (last_flooded K i <= K)%nat.
Proof. apply Nat.div_le_upper_bound; lia. Qed.

(** Higher ranks end earlier. *)
Lemma last_flooded_falls K i j : (i <= j -> last_flooded K j <= last_flooded K i)%nat.
Proof. intros. apply Nat.div_le_compat_l. lia. Qed.
