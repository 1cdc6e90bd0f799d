(** * The theorems

    Each claim is stated in model/Model.v, and explained in docs/background/two-bounds.md. *)

Require Import List Lia.
From LQD Require Import Model Program Sanity UpperBound Averaging LowerBound.

(** LQD is 8/5-competitive. *)
Theorem upper_bound : Model.claim_eight_fifths.
Proof. exact lqd_eight_fifths. Qed.

(** So it is also 5/3-competitive and 2-competitive. *)
Theorem weaker_upper_bounds : Model.claim_A /\ Model.claim_A0.
Proof. split; intros M inp r opt L O; pose proof (upper_bound M inp r opt L O); lia. Qed.

(** No randomised online policy is 1.542211-competitive against an oblivious adversary. *)
Theorem lower_bound : Model.claim_randomised.
Proof. exact (coins_do_not_help _ _ random_flood_is_hard). Qed.

(** Nor is any deterministic one. *)
Theorem deterministic_lower_bound : Model.claim_B.
Proof. exact (some_input_is_hard _ _ random_flood_is_hard). Qed.

(** On one explicit input the optimum sends more than 3/2 times what LQD does. *)
Theorem explicit_hard_input : Model.claim_C.
Proof. exact lqd_loses_on_explicit_flood. Qed.

(** ** No form of statement is true of every ratio *)

(** LQD is not 3/2-competitive. *)
Theorem not_at_most_three_halves : ~ lqd_ratio_at_most 3 2.
Proof.
  enough (forall M inp, lqd_loses_on M inp -> ~ lqd_ratio_at_most 3 2) as K
    by exact (K _ _ explicit_hard_input).
  intros M inp (opt & S & L) H. destruct (lqd_runs_exist M inp) as [r R].
  specialize (L r R). specialize (H M inp r opt R S). lia.
Qed.

(** The lower bound is false of 8/5, because LQD is an online policy. *)
Theorem no_lower_bound_of_eight_fifths : ~ no_online_ratio 8 5.
Proof.
  intros [M H]. destruct (H _ (lqd_is_online highest M) 0) as (inp & opt & S & L).
  pose proof (upper_bound M inp _ opt (lqd_policy_runs highest M inp) S). lia.
Qed.

(** So is the randomised one, because a policy may ignore its coins. *)
Theorem no_randomised_bound_of_eight_fifths : ~ no_randomised_ratio 8 5.
Proof.
  intros [M H].
  apply (H M (le_n _) unit _ _ 0 (even_coins_compare_means tt nil)
           (fun _ => lqd_is_online highest M)).
  intros inp opt S. pose proof (upper_bound M inp _ opt (lqd_policy_runs highest M inp) S).
  cbn [Sums.sum]. lia.
Qed.
