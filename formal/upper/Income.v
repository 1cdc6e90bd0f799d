(** * A group earns 5/3 for each of its packets

    This file is about sequences of numbers alone. A group has base [k] and size [e]. In its step
    [i] the level is [a i] and rises by [v i], the price is [p i], and the bonus is [w i]. *)

Require Import Arith Lia QArith Lqa.
From LQD Require Import Rationals Pade Cells.
Open Scope Q_scope.

(** ** One step *)

(** What each live queue spares at least, [m] steps before the group's finish. *)
Definition least_spare (m : nat) : Q :=
  match m with 0%nat | 1%nat => 0 | 2%nat => 1 # 15 | _ => 4 # 15 end.

(** What is known of one step, in which each live queue spares [S]. *)
Definition step_bounds S a v p w :=
  0 <= w /\ (11 # 15) * (1 + v) <= p * a /\ (11 # 15) + S + (1 # 3) * v <= p * a /\
  (2 # 5 <= w \/ S <= w * v).

(** A slow rise means a high bonus: a tangent of S/v bounds it from below. Where the bonus is at its
    cap, the price makes up for that. Here [q] is e/a, and [s] is a multiplier. *)
Lemma bonus_tangent S a v p w q s :
  0 < S -> 0 <= v -> 0 <= q -> step_bounds S a v p w -> s <= (2 # 5) + S * q ->
  4 * S * s - s * s * v <= 4 * S * (w + q * (p * a - (11 # 15) * (1 + v))).
Proof.
  intros HS V Hq (W & P1 & P2 & D) Hs. set (u := p * a - _).
  assert (0 <= u /\ S - (2 # 5) * v <= u) as [U1 U2] by (unfold u; lra). clearbody u. clear P1 P2.
  destruct (Qlt_le_dec (w * v) S) as [L|L].
  - assert (2 # 5 <= w) as W1 by lra. assert ((2 # 5) * v <= S) by (clear - L W1 V; nra).
    assert (0 <= S * (w - (2 # 5))) by (apply mul_nonneg; lra).
    assert (0 <= S * q * (u - (S - (2 # 5) * v))) by (repeat apply mul_nonneg; lra).
    assert (0 <= (S - (2 # 5) * v) * ((2 # 5) + S * q - s)) by (apply mul_nonneg; lra).
    pose proof (mul_nonneg _ _ V (square_nonneg (s - (4 # 5)))). lra.
  - assert (0 < w) as W1 by (clear - L W V HS; nra).
    assert (0 <= S * q * u) by (repeat apply mul_nonneg; lra).
    enough (4 * S * s - s * s * v <= 4 * S * w) by lra. apply (Qmult_le_l _ _ w W1).
    assert (0 <= S * ((s - 2 * w) * (s - 2 * w))) by (apply mul_nonneg; [lra|apply square_nonneg]).
    assert (0 <= s * s * (w * v - S)) by (apply mul_nonneg; [apply square_nonneg|lra]). lra.
Qed.

(** The potential of the first [k] steps, for multipliers [H], [b] and [g]. *)
Definition early_potential k e H b g a :=
  ((11 # 15) * e * (1 + g) + (15 # 8) * H * b) * pade_log (a / k) - (15 # 16) * H * H * a
  + ((15 # 16) * b * b - (1 # 2) * b) * / a.

(** Each of those steps earns a constant plus the rise of the potential. *)
Lemma early_step k e H b g yk S loss a v p w :
  0 < k <= a -> 0 <= v -> 0 <= H -> 0 <= b <= (11 # 15) * e -> 0 <= g -> yk <= / (a + v) ->
  H <= (2 # 5) + (b + (4 # 15) * e) * yk -> step_bounds S a v p w ->
  S = 4 # 15 /\ loss == 0 \/ S = 1 # 15 /\ loss == 1 # 4 /\ 3 * e <= k ->
  H + ((11 # 15) * e - b) * yk - (11 # 30) * e * g * g + early_potential k e H b g (a + v)
    - early_potential k e H b g a - loss
  <= w + e * p.
Proof.
  intros K V HH B G Yk Cap St Case.
  destruct (pade_log_step k a v) as (mu & M1 & M2 & M3); try lra.
  pose proof (inv_le a (a + v) ltac:(lra) ltac:(lra)) as Y1.
  pose proof (inv_pos (a + v) ltac:(lra)) as Y2.
  assert (/ a * / (a + v) * v == / a - / (a + v)) as Y3 by (field; lra).
  assert (e * / a * (p * a - (11 # 15) * (1 + v)) == e * p - (11 # 15) * e * / a * (1 + v)) as P
    by (field; lra).
  assert (3 * e <= k -> e * / a <= 1 # 3) as Small by (intros; apply Qle_shift_div_r; lra).
  unfold early_potential. set (y := / a) in *. set (y' := / (a + v)) in *. clearbody y y'.
  assert (0 <= e * y) as Q0 by (apply mul_nonneg; lra).
  assert (H - b * mu <= (2 # 5) + (4 # 15) * (e * y)) as Hs.
  { assert (0 <= b * (mu - yk)) by (apply mul_nonneg; lra).
    assert (0 <= e * (y - yk)) by (apply mul_nonneg; lra). lra. }
  assert (H - b * mu - (15 # 16) * (H - b * mu) * (H - b * mu) * v - loss
          <= w + e * p - (11 # 15) * e * y * (1 + v)) as Tan.
  { destruct Case as [[-> L]|(-> & L & C)].
    - pose proof (bonus_tangent (4 # 15) a v p w (e * y) (H - b * mu) ltac:(lra) V Q0 St Hs). lra.
    - apply Small in C.
      pose proof (bonus_tangent (1 # 15) a v p w (e * y) ((1 # 2) * (H - b * mu))
        ltac:(lra) V Q0 St ltac:(lra)). lra. }
  clear Case Small P St Hs Cap.
  assert (0 <= y + y' - 2 * mu) as A1.
  { destruct (Qlt_le_dec (y + y') (2 * mu)); [|lra]. pose proof (square_nonneg (y - y')).
    assert (0 < (2 * mu - y - y') * (2 * mu + y + y')) by (apply Qmult_lt_0_compat; lra). lra. }
  assert (0 <= y - y' - mu * mu * v) as A2 by (apply (Qmult_le_compat_r _ _ v) in M2; lra).
  assert (0 <= v * y - (1 + g) * mu * v + (1 # 2) * g * g) as A3.
  { pose proof (mul_nonneg _ _ V A1). pose proof (mul_nonneg _ _ V A2).
    pose proof (square_nonneg (mu * v - g)). lra. }
  apply (mul_nonneg b) in A1; [|lra]. apply (mul_nonneg (b * b)) in A2; [|apply square_nonneg].
  apply (mul_nonneg e) in A3; [|lra].
  assert (0 <= ((11 # 15) * e - b) * (y - yk)) by (apply mul_nonneg; lra).
  assert (0 <= ((11 # 15) * e * (1 + g) + (15 # 8) * H * b)
               * (mu * v - (pade_log ((a + v) / k) - pade_log (a / k)))).
  { apply mul_nonneg; [|lra]. pose proof (mul_nonneg H b HH ltac:(lra)).
    pose proof (mul_nonneg e g ltac:(lra) G). lra. }
  lra.
Qed.

(** The potential when only [m] packets are left, for a multiplier [z]. *)
Definition late_potential u0 m a z := u0 * (z * (m + (1 # 2)) - (1 # 2) * z * z * a).

(** Each of the last [e] steps earns the fall of that potential, if the multiplier may shrink. *)
Lemma late_step u0 u1 m a v z :
  0 <= u0 -> 0 <= m -> 0 < a -> 0 <= v -> 0 <= z -> u0 * z <= 2 * u1 ->
  exists z', 0 <= z' <= z /\
    late_potential u0 (m + 1) a z <= (m + 1) * (u0 + u1 * v) * / a + late_potential u0 m (a + v) z'.
Proof.
  intros U M A V Z C. pose proof (inv_pos a A) as Y. pose proof (mul_nonneg _ _ U Z) as UZ.
  pose proof (mul_nonneg u1 v ltac:(lra) V) as UV. unfold late_potential.
  destruct (Qlt_le_dec ((m + 1) * / a) z) as [L|L].
  - set (z' := (m + (1 # 2)) * / a). assert (0 <= z') by (apply mul_nonneg; lra).
    assert (z' <= z) by (unfold z'; lra). exists z'. split; [lra|].
    assert (0 <= u0 * (z - z')) by (apply mul_nonneg; lra).
    assert (0 <= z' * v * (2 * u1 - u0 * z')) by (apply mul_nonneg; [apply mul_nonneg|]; lra).
    pose proof (mul_nonneg _ (/ a) UV ltac:(lra)).
    assert (0 <= u0 * a * ((z - z' - / a) * (z - z' - / a)))
      by (apply mul_nonneg; [apply mul_nonneg; lra|apply square_nonneg]).
    match goal with |- ?l <= ?r =>
      enough (r - l == (1 # 2) * (z' * v * (2 * u1 - u0 * z') + u1 * v * / a
                                  + u0 * a * ((z - z' - / a) * (z - z' - / a)))) by lra end.
    unfold z'. field. lra.
  - exists z. split; [lra|].
    assert (0 <= (u0 + u1 * v) * ((m + 1) * / a - z)) by (apply mul_nonneg; lra).
    assert (0 <= z * v * (2 * u1 - u0 * z)) by (repeat apply mul_nonneg; lra). lra.
Qed.

(** ** All steps *)

Section Income.
Variables (k e : nat) (a v p w : nat -> Q).
Hypotheses (Hk : (1 <= k)%nat) (He : (1 <= e)%nat) (A0 : a O = toQ k).
Hypothesis AS : forall i, a (S i) = a i + v i.
Hypothesis V : forall i, 0 <= v i.

(** What the group gets from the pools in its first steps: the price for each packet that it
    covers. *)
Let income := qsum (fun i => toQ (Nat.min e (k + e - i)) * p i).

(** The level never falls. *)
Lemma level_mono i j : (i <= j)%nat -> a i <= a j.
Proof. clear Hk He income A0. induction 1; [lra|]. rewrite AS. specialize (V m). lra. Qed.

(** So it is never below the base. *)
Lemma level_ge_base i : 1 <= toQ k <= a i.
Proof. split; [now apply toQ_ge_1|]. rewrite <- A0. apply level_mono. lia. Qed.

(** The income of the last [e] steps, if price times level is at least [u0 + u1 * rise], less [d]
    times what the live queues fail to spare. *)
Lemma late_income u0 u1 d : 0 <= u0 -> 0 <= d ->
  (forall i, (i < k + e)%nat ->
    u0 - d * ((4 # 15) - least_spare (k + e - i)) + u1 * v i <= p i * a i) ->
  forall z, 0 <= z -> u0 * z <= 2 * u1 ->
  income k + late_potential u0 (toQ e) (a k) z - ((1 # 8) * u0 + (2 # 3) * d) * / a k
    <= income (k + e).
Proof.
  intros U D P. pose (t m := match m with 0%nat => 0 | 1%nat => 4 # 15 | _ => 2 # 3 end).
  assert (forall m, 0 <= d * t m <= (2 # 3) * d) as Ht by (intros [|[|]]; cbn [t]; lra).
  enough (forall m i, (i + m = k + e)%nat -> (k <= i)%nat -> forall z, 0 <= z -> u0 * z <= 2 * u1 ->
    income i + late_potential u0 (toQ m) (a i) z - ((1 # 8) * u0 + d * t m) * / a i
      <= income (k + e)) as G.
  { intros z Z C. specialize (G e k eq_refl (le_n _) z Z C). specialize (Ht e).
    pose proof (level_ge_base k).
    pose proof (inv_pos (a k) ltac:(lra)).
    assert (0 <= ((2 # 3) * d - d * t e) * / a k) by (apply mul_nonneg; lra). lra. }
  induction m; intros i E L z Z C; pose proof (level_ge_base i) as Ai;
    pose proof (inv_pos (a i) ltac:(lra)) as Y.
  - replace (k + e)%nat with i by lia. unfold late_potential. cbn [t]. numerals.
    assert (0 <= u0 * / a i * ((2 * z * a i - 1) * (2 * z * a i - 1))) as S
      by (apply mul_nonneg; [apply mul_nonneg; lra|apply square_nonneg]).
    assert (u0 * / a i * ((2 * z * a i - 1) * (2 * z * a i - 1))
      == u0 * (4 * z * z * a i - 4 * z + / a i)) by (field; lra).
    lra.
  - destruct (late_step u0 u1 (toQ m) (a i) (v i) z U (toQ_nonneg m) ltac:(lra) (V i) Z C)
      as (z' & Z' & St).
    assert (0 <= u0 * (z - z')) by (apply mul_nonneg; lra).
    specialize (IHm (S i) ltac:(lia) ltac:(lia) z' ltac:(lra) ltac:(lra)).
    change (income (S i)) with (income i + toQ (Nat.min e (k + e - i)) * p i) in IHm.
    specialize (P i ltac:(lia)).
    replace (k + e - i)%nat with (S m) in * by lia. rewrite Nat.min_r, AS in IHm by lia.
    apply Qle_shift_div_r in P; [|lra].
    apply (Qmult_le_compat_r _ _ (toQ (S m))) in P; [|apply toQ_nonneg].
    assert (d * t (S m) * / a i == d * (t m + toQ (S m) * ((4 # 15) - least_spare (S m))) * / a i)
      as Et.
    { destruct m as [|[|]]; cbn [t least_spare]; numerals; ring. }
    pose proof (V i). pose proof (inv_le (a i) (a i + v i) ltac:(lra) ltac:(lra)).
    specialize (Ht m).
    assert (0 <= ((1 # 8) * u0 + d * t m) * (/ a i - / (a i + v i))) by (apply mul_nonneg; lra).
    unfold late_potential, Qdiv in *. rewrite toQ_S in *. lra.
Qed.

(** A group with base 1 earns 5/3 for each packet, and needs no bonus. *)
Lemma income_base_one : k = 1%nat ->
  (forall i, (i < k + e)%nat -> (11 # 15) + (8 # 15) * v i <= p i * a i) ->
  (5 # 3) * toQ e <= (4 # 15) + income (k + e).
Proof.
  intros K P.
  assert (forall z, 0 <= z <= 7 # 5 ->
    income k + late_potential (11 # 15) (toQ e) (a k) z - (11 # 120) * / a k <= income (k + e))
    as L.
  { intros z Z.
    assert (income k + late_potential (11 # 15) (toQ e) (a k) z
      - ((1 # 8) * (11 # 15) + (2 # 3) * 0) * / a k <= income (k + e)); [|lra].
    apply (late_income _ (8 # 15)); try lra. intros i Hi. specialize (P i Hi). lra. }
  specialize (P O ltac:(lia)). pose proof (level_ge_base k).
  pose proof (inv_le 1 (a k) ltac:(lra) ltac:(lra)) as Y.
  assert (income k == toQ e * p O) as E
    by (rewrite K at 1; unfold income; cbn [qsum]; rewrite Nat.min_l by lia; ring).
  assert (a k == 1 + v O) as Ak by (rewrite K at 1; now rewrite AS, A0, K).
  rewrite A0, K in P. change (/ 1) with 1 in Y. numerals. pose proof (V O).
  unfold late_potential in L.
  destruct (Nat.eq_dec e 1) as [E1|E1].
  - specialize (L (6 # 5) ltac:(lra)). assert (toQ e == 1) as Z by now rewrite E1. rewrite Z in *.
    lra.
  - specialize (L (7 # 5) ltac:(lra)). assert (2 <= toQ e) by (apply (toQ_le 2); lia).
    assert (0 <= toQ e * (p O - (11 # 15) - (8 # 15) * v O)) by (apply mul_nonneg; lra).
    assert (0 <= (toQ e - 2) * v O) by (apply mul_nonneg; lra). lra.
Qed.

Hypothesis St : forall i, (i < k + e)%nat ->
  step_bounds (least_spare (k + e - i)) (a i) (v i) (p i) (w i).

(** The income of the first [n] steps, bonuses included, for any [n] up to [k]. *)
Lemma early_income H b g :
  (2 <= e \/ 3 <= k)%nat -> 0 <= H -> 0 <= b <= (11 # 15) * toQ e -> 0 <= g ->
  H <= (2 # 5) + (b + (4 # 15) * toQ e) * / a k -> forall n, (n <= k)%nat ->
  toQ n * (H + ((11 # 15) * toQ e - b) * / a k - (11 # 30) * toQ e * g * g)
  + early_potential (toQ k) (toQ e) H b g (a n) - early_potential (toQ k) (toQ e) H b g (toQ k)
  - (if (k + e <=? S n)%nat then 1 # 4 else 0) <= qsum w n + income n.
Proof.
  intros C HH B G Cap. induction n; intros N.
  { rewrite A0. unfold income. cbn [qsum]. numerals. destruct (k + e <=? 1)%nat; lra. }
  specialize (IHn ltac:(lia)). destruct (Nat.leb_spec (k + e) (S n)); [lia|].
  change (income (S n)) with (income n + toQ (Nat.min e (k + e - n)) * p n).
  rewrite Nat.min_l, toQ_S, AS by lia.
  cbn [qsum]. pose proof (level_ge_base n). pose proof (level_ge_base (S n)).
  pose proof (inv_le (a (S n)) (a k) ltac:(lra) (level_mono _ _ N)) as Y.
  rewrite AS in Y. set (loss := if (k + e <=? S (S n))%nat then _ else _).
  pose proof (early_step (toQ k) (toQ e) H b g _ _ loss (a n) (v n) _ _ ltac:(lra) (V n) HH B G Y
    Cap (St n ltac:(lia))) as X.
  lapply X; [clear - IHn; lra|]. unfold loss. destruct (Nat.leb_spec (k + e) (S (S n))).
  - right. replace (k + e - n)%nat with 2%nat by lia. repeat split. replace e with 1%nat by lia.
    apply (toQ_le 3). lia.
  - left. replace (k + e - n)%nat with (3 + (k + e - n - 3))%nat by lia. now split.
Qed.

(** The group with base 2 and size 1 is too small for those bounds, so its three steps are added
    directly. *)
Lemma income_two_one : k = 2%nat -> e = 1%nat -> 5 # 3 <= qsum w 2 + income 3.
Proof.
  intros K E. pose proof (St 0 ltac:(lia)) as S0. pose proof (St 1 ltac:(lia)) as S1.
  destruct (St 2 ltac:(lia)) as (_ & P2 & _). unfold income. rewrite !AS, A0 in *.
  rewrite K, E in *.
  cbn [qsum Nat.add Nat.sub Nat.min least_spare] in *. numerals.
  pose proof (V 0) as V0. pose proof (V 1) as V1. pose proof (V 2) as V2.
  pose proof (inv_pos (2 + v O) ltac:(lra)) as Y.
  pose proof (inv_le 2 (2 + v O) ltac:(lra) ltac:(lra)) as Y2.
  change (/ 2) with (1 # 2) in Y2. set (y := / (2 + v O)) in *.
  assert ((11 # 15) * (y - v 1%nat * y * y) <= p 2%nat) as L2.
  { apply (Qmult_le_r _ _ (2 + v O + v 1%nat)); [lra|]. pose proof (square_nonneg (v 1%nat * y)).
    assert ((y - v 1%nat * y * y) * (2 + v O + v 1%nat) == 1 - v 1%nat * y * (v 1%nat * y))
      by (unfold y; field; lra). lra. }
  assert (0 <= y * (1 - y) <= 1 # 4) as Q by (clear - Y Y2; nra).
  pose proof (bonus_tangent (1 # 15) _ _ _ _ y ((7 # 8) * (y * (1 - y)))
    ltac:(lra) V1 ltac:(lra) S1 ltac:(lra)) as L1.
  assert (y * (p 1%nat * (2 + v O)) == p 1%nat) as E1 by (unfold y; field; lra).
  assert (0 <= v 1%nat * (y * (1 - y)) * ((1 # 4) - y * (1 - y)))
    by (apply mul_nonneg; [apply mul_nonneg|]; lra).
  assert (0 <= v 1%nat * (y * (1 - y))) by (apply mul_nonneg; lra).
  assert ((22 # 15) * y + (7 # 8) * (y * (1 - y)) <= w 1%nat + p 1%nat + p 2%nat) as L by lra.
  assert (forall s, s <= 1 # 2 -> s - (15 # 16) * s * s * v O + (11 # 30) * (1 + v O) <= w O + p O)
    as L0.
  { intros s Hs.
    pose proof (bonus_tangent (4 # 15) _ _ _ _ (1 # 2) s ltac:(lra) V0 ltac:(lra) S0 ltac:(lra)).
    lra. }
  assert (y * (2 + v O) == 1) as Y1 by (unfold y; field; lra). clearbody y. clear - L L0 Y Y1 Y2 V0.
  pose proof (L0 (1 # 2) ltac:(lra)) as La. pose proof (L0 (2 # 5) ltac:(lra)) as Lb. clear L0.
  destruct (Qlt_le_dec y (5 # 16)); apply (Qmult_le_l _ _ y Y).
  - apply (Qmult_le_l _ _ y Y) in L, Lb.
    assert (0 <= ((5 # 16) - y) * (y - (5 # 16)) * (y - (5 # 16)))
      by (rewrite <- Qmult_assoc; apply mul_nonneg; [lra|apply square_nonneg]).
    pose proof (square_nonneg (y - (5 # 16))). lra.
  - apply (Qmult_le_l _ _ y Y) in L, La.
    assert (0 <= ((1 # 2) - y) * ((y - (5 # 16)) * (y - (5 # 16))))
      by (apply mul_nonneg; [lra|apply square_nonneg]).
    pose proof (square_nonneg (y - (5 # 16))). lra.
Qed.

(** A group with base 2 or more earns 5/3 for each packet. *)
Theorem income_base_more : (2 <= k)%nat ->
  (5 # 3) * toQ e <= (1 # 15) * toQ (4 * k - 11) + qsum w k + income (k + e).
Proof.
  intros K2. assert (k = 2 /\ e = 1 \/ (2 <= e \/ 3 <= k))%nat as [[K E]|C] by lia.
  { pose proof (income_two_one K E) as B. rewrite K, E. cbn [Nat.mul Nat.add Nat.sub]. numerals.
    lra. }
  pose proof (level_ge_base k) as [K1 Ak]. pose proof (toQ_ge_1 e He) as E1.
  pose proof (inv_pos (toQ k) ltac:(lra)) as Ik.
  set (r := toQ e / toQ k). set (x := a k / toQ k).
  set (loss := if (k + e <=? S k)%nat then 1 # 4 else 0).
  assert (r * toQ k == toQ e) as RK by (unfold r; field; lra).
  destruct (final_inequality (toQ k) r x ((4 # 15) * toQ k - (1 # 15) * toQ (4 * k - 11) + loss))
    as (H & b & g & z & l & (HH & B & Cap & G) & (Z & L & ZL) & F).
  { apply Qle_shift_div_l; lra. }
  { split; [lra|]. pose proof (toQ_sub (4 * k) 11) as O. rewrite toQ_mul in O.
    change (toQ 11) with 11 in O.
    pose proof (toQ_nonneg (4 * k - 11)). numerals. unfold loss.
    assert (k = 2%nat -> toQ k == 2) as Two by now intros ->.
    pose proof (proj1 (toQ_le 3 k)) as Three. numerals.
    destruct (Nat.leb_spec (k + e) (S k)).
    - specialize (Three ltac:(lia)). right. split; auto. right. split; [|lra].
      apply Qle_shift_div_r; [lra|]. replace e with 1%nat by lia. numerals. lra.
    - destruct (Nat.eq_dec k 2) as [Q|Q]; [apply Two in Q|specialize (Three ltac:(lia))]; lra. }
  assert (0 <= b * toQ k <= (11 # 15) * toQ e) as B' by (rewrite <- RK; clear - B K1; nra).
  assert ((b * toQ k + (4 # 15) * toQ e) * / a k == (b + (4 # 15) * r) * / x) as Cap'
    by (unfold r, x; field; lra).
  pose proof (early_income H (b * toQ k) (g * / toQ k) C HH B'
    ltac:(apply mul_nonneg; lra) ltac:(lra) k (le_n _)) as Early.
  fold loss in Early.
  assert (income k + late_potential (late_base l) (toQ e) (a k) z - late_loss l * / a k
    <= income (k + e)) as Late.
  { apply (late_income _ (late_slope l)); auto; unfold late_base, late_slope; try lra. intros i Hi.
    destruct (St i Hi) as (_ & P1 & P2 & _).
    assert (0 <= l * (p i * a i - (11 # 15) * (1 + v i))) by (apply mul_nonneg; lra).
    assert (0 <= (1 - l) * (p i * a i - ((11 # 15) + least_spare (k + e - i) + (1 # 3) * v i)))
      by (apply mul_nonneg; lra).
    lra. }
  assert (pade_log (toQ k / toQ k) == 0) as One
    by (unfold pade_log, pade_den; field; repeat split; nra).
  unfold early_potential in Early. rewrite One in Early. fold x in Early.
  match type of Early with ?X - loss <= _ => match type of F with _ <= ?Y =>
    enough (Y == X + late_potential (late_base l) (toQ e) (a k) z - late_loss l * / a k
      + (4 # 15) * toQ k - (5 # 3) * toQ e) by lra end end.
  unfold surplus_per_k, surplus_rest, late_potential. generalize (pade_log x). intros. unfold r, x.
  field. lra.
Qed.

End Income.
