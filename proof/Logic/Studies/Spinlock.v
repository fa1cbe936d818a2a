(** The paper's spinlock (section 6.1). 1 is free and 0 is held.

    The paper's specification holds as it stands if [J] owns some location. If it owns none, it lets
    two threads unlock at once, so for any [J] there is a lock that guards [J ∗ Owns x]. *)

From Secrsl Require Export Logic.Derived.

Definition new_lock : expr := let: x := alloc low in [x]_rel := 1;; x.
Definition spin (x : address) : expr := repeat: [x]_rlx end.
Definition lock (x : address) : expr := repeat: spin x;; CAS Acquire x 1 0 end.
Definition unlock (x : address) : expr := [x]_rel := 1.

Definition when_free (J : assertion) (v : Z) : assertion :=
  if v =? 0 then emp else if v =? 1 then J else ⌜False⌝.

Definition IsLock (x : address) (J : assertion) : assertion :=
  ∃ g, ⌜J ⊢ Owns g⌝ ∗ Claimable x g (when_free J).

Theorem IsLock_splits x J : IsLock x J ⊣⊢ IsLock x J ∗ IsLock x J.
Proof. split; [unfold IsLock; entail|apply star_forget]. Qed.
#[export] Hint Extern 0 (IsLock _ _ ⊢ _) => apply (proj1 (IsLock_splits _ _)) : copyable.

Lemma new_lock_with J (g : address -> address) (guarded : address -> assertion) :
  (forall x, J ∗ Owns x ⊢ guarded x) -> (forall x, guarded x ⊢ Owns (g x)) ->
  {{ J }} new_lock {{ public: x, IsLock x (guarded x) }}.
Proof.
  intros Has Guard. apply from_stronger with (J ∗ emp); [cancel|].
  use (A_M g (fun x => when_free (guarded x))) as x.
  apply from_stronger with
    (guarded x ∗ Rel x (g x) (when_free (guarded x)) ∗ RMWAcq x (g x) (when_free (guarded x))).
  { eapply entails_trans, star_mono; [|apply Has|reflexivity]. cancel. }
  use (release x (g x) (when_free (guarded x)) 1 (Guard x)).
  apply return_value. cancel.
Qed.

Theorem new_lock_spec J g : J ⊢ Owns g -> {{ J }} new_lock {{ public: x, IsLock x J }}.
Proof. intros. apply (new_lock_with J (fun _ => g) (fun _ => J)); auto using star_forget. Qed.

Theorem new_lock_for_anything J : {{ J }} new_lock {{ public: x, IsLock x (J ∗ Owns x) }}.
Proof. apply (new_lock_with J (fun x => x) (fun x => J ∗ Owns x)); intros; cancel. Qed.

Theorem lock_spec x J : {{ IsLock x J }} lock x {{ fun _ _ => J ∗ IsLock x J }}.
Proof.
  unfold IsLock. unpack. rename witness into g.
  assert (Bit : forall v, (v =? 0) || (v =? 1) = false -> when_free J v ⊢ ⌜False⌝).
  { intros v. unfold when_free. now destruct (v =? 0), (v =? 1). }
  set (word := Claimable x g (when_free J)).
  use (REPEAT word _ _ (fun y => word ∗ if y =? 0 then emp else J)) as y; subst word.
  - use (REPEAT (Claimable x g (when_free J)) _ _ (fun _ => Claimable x g (when_free J)));
      [use (peek x g _ _ Bit); cancel|easy|].
    use (claim x g _ _ Bit 1 0) as y; [easy..|].
    destruct (Z.eqb_spec y 1) as [->|]; [cbn; cancel|]. unpack. replace y with 0 by lia. cancel.
  - cancel.
  - destruct (Z.eqb_spec y 0); [easy|cancel].
Qed.

Theorem unlock_spec x J : {{ J ∗ IsLock x J }} unlock x {{ fun _ _ => IsLock x J }}.
Proof.
  unfold IsLock. unpack. use (release_word x witness (when_free J) 1); [easy|cancel].
Qed.
