(** * Inputs that are hard on average are hard for every policy: Yao's principle *)

Require Import List Arith Lia.
From LQD Require Import Model Sums Repeat.

(** For every large enough buffer, some random input defeats every deterministic policy. *)
Definition hard_on_average num den :=
  exists least, forall M, least <= M -> exists hard, defeats_all num den M 1 hard.

(** A deterministic policy loses on one of the inputs. *)
Theorem some_input_is_hard num den : hard_on_average num den -> no_online_ratio num den.
Proof.
  intros [M H]. exists M. intros alg On c. destruct (H M (le_n _)) as [once D].
  destruct (once_is_enough _ _ _ _ D (den * c)) as (hard & Sch & Loss). specialize (Loss alg On).
  clear - Sch Loss. induction hard as [|x hard IH]; cbn [sum length] in Loss; [lia|].
  destruct (le_lt_dec (den * offline_sent M x) (num * online_sent M alg x + den * c)).
  - apply IH; [auto using in_cons|lia].
  - exists (fst x), (snd x). auto using in_eq.
Qed.

(** If a randomised policy met the ratio on each input, it would in their sum. But there it misses
    the ratio whatever the coins show. *)
Theorem coins_do_not_help num den : hard_on_average num den -> no_randomised_ratio num den.
Proof.
  intros [least H]. exists least. intros M Large coins mean_le alg c (Zero & Add & Strict) On Meets.
  destruct (H M Large) as [once D].
  destruct (once_is_enough _ _ _ _ D (den * c)) as (hard & Sch & Loss).
  apply (Strict (fun _ => sum (fun x => den * offline_sent M x) hard)
                (fun w => sum (fun x => num * online_sent M (alg w) x + den * c) hard)).
  - intros w. rewrite sum_add, sum_const, !sum_mul. apply Loss, On.
  - clear Loss. induction hard as [|x hard IH]; [exact Zero|].
    apply Add; [apply Meets|apply IH]; auto using in_eq, in_cons.
Qed.
