(** [rel_cas]'s protocol keeps its promises. *)

From Secrsl Require Export Search.Sound Channel.RelCas.

Definition local_eq_dec (a b : local) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition fingerprint_of_local : local -> fingerprint := ltac:(derive_fingerprint).

Definition rel_cas_guide : guide local :=
  {| eq_dec := local_eq_dec; local_fingerprint := fingerprint_of_local;
     acquired := [Flag]; centre _ := None |}.

Lemma rel_cas_is_correct w needs_drop : is_correct Rendezvous needs_drop (rel_cas w needs_drop).
Proof.
  apply (proved_as_it_is _ _ rel_cas_guide); [|reflexivity..].
  destruct w, needs_drop; by_searching.
Qed.
