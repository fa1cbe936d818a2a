(** The promises of a channel, as tests that a search can run on each sketch. *)

From Secrsl Require Export Search.Closure.

Section Checks.
Context {local : Type} (c : kind) (needs_drop : bool).
Context (code : thread -> local -> list (action local)).

Definition is_leaving (o : outline) t : bool := gives_up_its_end c (latest_call (side_of o t)).
Definition is_vacant (o : outline) : bool := is_none (level_in (slot o)).
Definition is_empty_handed (o : outline) t : bool := is_none (holds (side_of o t)).
Definition has_passed_all_on (o : outline) : bool :=
  is_vacant o && is_empty_handed o sender && negb (has_discarded o).

Definition is_wiped (o : outline) : bool :=
  match slot o with Empty => true | Full k | Spent k => negb (needs_wipe needs_drop k) end.

(** Messages go one way, and none passes another. *)
Definition keeps_the_order (o : outline) t (e : event) : bool :=
  match e, t with
  | (Calls _ (Some _) | Puts _), S _ => false
  | Returns _ _ (Some _), S _ => negb (has_discarded o)
  | Discards _, sender => is_vacant o && is_empty_handed o receiver
  | _, _ => true
  end.

Definition tells_the_truth (o : outline) t (e : event) : bool :=
  match e with
  | Returns op r k =>
      eqb (negb (is_none k)) (owes_a_message op r) &&
      implb (says_disconnected r) (is_leaving o (peer t)) &&
      match t, r with
      | sender, Done => implb (awaits_receiver c op) (has_passed_all_on o)
      | receiver, Disconnected => has_passed_all_on o && is_empty_handed o receiver
      | _, _ => true
      end
  | Discards _ => is_leaving o sender && is_leaving o receiver
  | _ => true
  end.

Definition keeps_promises (o : outline) t (e : event) : bool :=
  keeps_the_order o t e && tells_the_truth o t e && implb (must_be_clean c e) (is_wiped o).

Definition is_oversleeping (o : outline) t : bool :=
  negb (is_none (sleeps_on (side_of o t))) &&
  (is_leaving o (peer t) || match t with sender => is_vacant o | _ => negb (is_vacant o) end).

Definition has_an_action (a : sketch local) t : bool :=
  match code t (local_at a t) with [] => false | _ => true end.

Definition is_not_stuck (a : sketch local) t : bool :=
  implb (is_calling (side_of (outlined a) t)) (has_an_action a t).

Fixpoint wakes_within (n : nat) (a : sketch local) t : bool :=
  if is_oversleeping (outlined a) t then
    match n with
    | O => false
    | S n =>
        is_none (sleeps_on (side_of (outlined a) (peer t))) &&
        has_an_action a (peer t) &&
        every_move code a (peer t) (fun e a' => negb (is_a_call e) && wakes_within n a' t)
    end
  else true.

Definition halts_cleanly (a : sketch local) : bool :=
  let o := outlined a in
  match code sender (local_at a sender), code receiver (local_at a receiver) with
  | [], [] => is_empty_handed o receiver && is_vacant o && is_empty_handed o sender && freed o
  | _, _ => true
  end.

Definition is_in_order (a : sketch local) : bool :=
  halts_cleanly a &&
  (wakes_within 6 a sender && wakes_within 6 a receiver &&
   (is_not_stuck a sender && is_not_stuck a receiver)).

End Checks.
