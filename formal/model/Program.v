(** * LQD as a program

    Model.v allows any longest queue to lose. This program picks one, so that it can be run.
    Sanity.v proves that it meets Model.v's definition, and tests/formal compares it with the
    engine of pushout. *)

Require Import List Arith Bool.
From LQD Require Import Model.
Import ListNotations.

Section Program.
(** [tie p v] says whether queue [p] should lose rather than the equally long queue [v]. *)
Variables (tie : nat -> nat -> bool) (M : nat).

(** Of two queues, the one that should lose. *)
Definition longer b p v :=
  if (len b v <? len b p) || ((len b v =? len b p) && tie p v) then p else v.

(** The queue that loses when [p] arrives at the full buffer [b]. *)
Definition victim p b := fold_right (longer (p :: b)) p b.

(** The buffer less one packet of queue [v]. *)
Fixpoint without v (b : packets) :=
  match b with [] => [] | p :: r => if p =? v then r else p :: without v r end.

(** One arrival. *)
Definition accept b p := if length b <? M then p :: b else without (victim p b) (p :: b).

(** LQD as an online policy. *)
Definition lqd_policy : policy :=
  fun past => fold_left (fun b ps => fold_left accept ps (transmit b)) past [].

(** All the packets that it sends. *)
Definition lqd_sends inp := sent M inp (play lqd_policy inp).

End Program.

(** The tie rules that pushout calls by the same names. *)
Definition highest p v := v <? p.
Definition lowest p v := p <? v.
