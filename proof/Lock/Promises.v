(** What a lock promises, in terms of its callers' history. The newest entry is first. *)

From Secrsl Require Export Model.Calls.
From Secrsl Require Import Lock.Protocol.

(** [t] has been handed the value, and has not called [Unlock] since. *)
Fixpoint has_guard (t : thread) (h : list entry) : bool :=
  match h with
  | [] => false
  | Returned u _ _ (Some _) :: earlier => if Nat.eqb t u then true else has_guard t earlier
  | Called u Unlock _ :: earlier => if Nat.eqb t u then false else has_guard t earlier
  | _ :: earlier => has_guard t earlier
  end.

(** The value and the level that the last unlock gave. *)
Fixpoint last_left (h : list entry) : message :=
  match h with
  | [] => first_message
  | Called _ _ (Some m) :: _ => m
  | _ :: earlier => last_left earlier
  end.

Definition excludes {local} (P : protocol local) : Prop :=
  forall s t u, reachable P s ->
  has_guard t (history s) = true -> has_guard u (history s) = true -> t = u.

Definition is_found_as_left {local} (P : protocol local) : Prop :=
  forall s t op r m earlier, reachable P s ->
  history s = Returned t op r (Some m) :: earlier -> m = last_left earlier.

Definition sleeps_only_behind_a_guard {local} (P : protocol local) : Prop :=
  forall s t, reachable P s -> at_rest s -> is_asleep s t ->
  exists holder, has_guard holder (history s) = true /\ ~ is_asleep s holder.
