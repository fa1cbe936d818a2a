(** [oneshot]'s protocol keeps its promises. *)

From Secrsl Require Export Search.Sound Channel.Handoff.

Definition local_eq_dec (a b : local) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition fingerprint_of_local : local -> fingerprint := ltac:(derive_fingerprint).

Definition handoff_guide : guide local :=
  {| eq_dec := local_eq_dec; local_fingerprint := fingerprint_of_local;
     acquired := [Word; Flag]; centre _ := None |}.

Lemma handoff_is_correct w needs_drop : is_correct Oneshot needs_drop (handoff w needs_drop).
Proof.
  apply (proved_as_it_is _ _ handoff_guide); [|reflexivity..].
  destruct w, needs_drop; by_searching.
Qed.
