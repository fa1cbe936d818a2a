(** The paper's mixed-sensitivity mutex (section 6.2). The word [a] guards the value in [b]. It is 0
    when held, 1 when free with a public value, and 2 when free with a secret one. *)

From Secrsl Require Export Logic.Derived.

(** As in the paper it is written inline: the [rest] of the program gets [a] and [b]. *)
Definition new_MSM (rest : address -> address -> expr) : expr :=
  let: b := alloc high in
  let: a := alloc low in
  [b]_na := 0;;
  [a]_rel := 1;;
  rest a b.

Definition lock_MSM (a : address) : expr :=
  repeat:
    let: x := repeat: [a]_rlx end in
    let: y := CAS Acquire a x 0 in
    if: x == y then x else 0
  end.

Definition unlock_MSM_L (a : address) : expr := [a]_rel := 1.
Definition unlock_MSM_H (a : address) : expr := [a]_rel := 2.

(** What a word says of [b]: nothing if it is 0, and else [b]'s level. *)
Definition by_level (b : address) (v : Z) : assertion :=
  if v =? 0 then emp else if v =? 1 then ClassLow b else ClassHigh b.

Definition LockMSM (a b : address) : assertion := Claimable a b (by_level b).

Lemma by_level_is_owned b v : v <> 0 -> by_level b v ⊢ Owns b.
Proof. unfold by_level. intros ->%Z.eqb_neq. destruct (v =? 1); entail. Qed.

Lemma peek_level a b : {{ Claimable a b (by_level b) }} [a]_rlx {{ public: v, emp }}.
Proof. use (peek a b (by_level b) (fun _ => true)); [easy|cancel]. Qed.

Lemma claim_level a b v : v <> 0 ->
  {{ Claimable a b (by_level b) }} CAS Acquire a v 0
  {{ public: y, if v =? y then by_level b v else emp }}.
Proof.
  intros Free. use (claim a b (by_level b) (fun _ => true)) as y;
    [easy|now apply by_level_is_owned|easy|].
  rewrite (Z.eqb_sym y). destruct (v =? y); cancel.
Qed.

Theorem LockMSM_splits a b : LockMSM a b ⊣⊢ LockMSM a b ∗ LockMSM a b.
Proof. split; [apply Claimable_copy|apply star_forget]. Qed.
#[export] Hint Extern 0 (LockMSM _ _ ⊢ _) => apply Claimable_copy : copyable.

Theorem new_MSM_spec P rest rest' Q :
  (forall a b, {{ LockMSM a b ∗ IsHigh b ∗ P }} rest a b ≈ rest' a b {{ Q }}) ->
  {{ P }} new_MSM rest ≈ new_MSM rest' {{ Q }}.
Proof.
  intros Rest. unfold new_MSM.
  use A_H as b.
  use (A_M (fun _ => b) (fun _ => by_level b)) as a.
  use store_public.
  use (release a b (by_level b) 1 (ClassLow_is_owned b)).
  eapply from_stronger, Rest. cancel.
Qed.

Theorem lock_MSM_spec a b :
  {{ LockMSM a b }} lock_MSM a
  {{ public: y, LockMSM a b ∗ if y =? 1 then ClassLow b else ClassHigh b }}.
Proof.
  unfold LockMSM.
  use (REPEAT (Claimable a b (by_level b)) _ _
         (fun y => Claimable a b (by_level b) ∗ by_level b y)) as y.
  - use (REPEAT (Claimable a b (by_level b)) _ _ (fun _ => Claimable a b (by_level b))) as x;
      [use (peek_level a b); cancel|easy|].
    use (claim_level a b x) as y; [easy|].
    apply branch_on; intros ->; apply return_value; cancel.
  - cancel.
  - change (by_level b y) with (if y =? 0 then emp else if y =? 1 then ClassLow b else ClassHigh b).
    destruct (Z.eqb_spec y 0); [easy|cancel].
Qed.

Theorem unlock_MSM_L_spec a b :
  {{ LockMSM a b ∗ ClassLow b }} unlock_MSM_L a {{ fun _ _ => LockMSM a b }}.
Proof. unfold LockMSM. use (release_word a b (by_level b) 1 (ClassLow_is_owned b)). cancel. Qed.

Theorem unlock_MSM_H_spec a b :
  {{ LockMSM a b ∗ ClassHigh b }} unlock_MSM_H a {{ fun _ _ => LockMSM a b }}.
Proof. unfold LockMSM. use (release_word a b (by_level b) 2 (ClassHigh_is_owned b)). cancel. Qed.
