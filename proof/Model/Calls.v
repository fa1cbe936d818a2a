(** Who is in the middle of a call. *)

From Secrsl Require Export Model.Machine.

Fixpoint in_call (t : thread) (h : list entry) : bool :=
  match h with
  | [] => false
  | Called u _ _ :: earlier => if Nat.eqb t u then true else in_call t earlier
  | Returned u _ _ _ :: earlier => if Nat.eqb t u then false else in_call t earlier
  | Discarded _ _ :: earlier => in_call t earlier
  end.

Definition is_asleep {local} (s : state local) t : Prop := asleep_on s t <> None.

(** Every call that has not returned is asleep, so no wake-up is on its way. *)
Definition at_rest {local} (s : state local) : Prop :=
  forall t, in_call t (history s) = true -> is_asleep s t.

Lemma in_call_after (d : data) t e offer u :
  in_call u (history (data_after d t e offer)) =
  match Nat.eqb u t, e with
  | true, Calls _ _ => true
  | true, Returns _ _ _ => false
  | _, _ => in_call u (history d)
  end.
Proof. destruct e; try destruct gives; try destruct hands_over; cbn; now destruct (Nat.eqb u t). Qed.
