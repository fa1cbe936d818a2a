(** [oneshot]'s protocol keeps its promises. *)

From Secrsl Require Export Search.Sound Channel.Oneshot.

Definition local_eq_dec (a b : local) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition fingerprint_of_local : local -> fingerprint := ltac:(derive_fingerprint).

Definition oneshot_guide : guide local :=
  {| eq_dec := local_eq_dec; local_fingerprint := fingerprint_of_local;
     acquired := [Word; Flag]; centre _ := None |}.

Lemma oneshot_is_correct w needs_drop : is_correct Oneshot needs_drop (oneshot w needs_drop).
Proof.
  apply (proved_as_it_is _ _ oneshot_guide); [|reflexivity..].
  destruct w, needs_drop; by_searching.
Qed.
