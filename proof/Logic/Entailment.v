(** Entailments that follow from the basic ones, and two tactics that find most others.

    - [unpack] moves the facts and witnesses on the left of [⊢] into Coq's context.
    - [cancel] finds each part of the right among the parts of the left, and leaves facts as goals.
      *)

From Coq Require Export Setoid Morphisms.
From Secrsl Require Export Logic.Assertions.

#[export] Instance entails_preorder : PreOrder entails.
Proof. split; [exact entails_refl|exact entails_trans]. Qed.

#[export] Instance star_proper : Proper (entails ==> entails ==> entails) Star.
Proof. intros ? ? ? ? ? ?. now apply star_mono. Qed.

(** * Taking one part out of an assertion *)

Lemma take_all A : A ⊢ A ∗ emp.
Proof. eapply entails_trans; [now apply (pure_intro True)|apply star_comm]. Qed.

Lemma take_left P1 P2 A R : P1 ⊢ A ∗ R -> P1 ∗ P2 ⊢ A ∗ R ∗ P2.
Proof. intros ->. apply star_assoc. Qed.

Lemma take_right P1 P2 A R : P2 ⊢ A ∗ R -> P1 ∗ P2 ⊢ A ∗ R ∗ P1.
Proof. intros H. rewrite (star_comm P1 P2). now apply take_left. Qed.

Lemma take_copy P A R : A ⊢ A ∗ A -> P ⊢ A ∗ R -> P ⊢ A ∗ A ∗ R.
Proof. intros Copy ->. now apply take_left. Qed.

Lemma take_owner P l contents R : P ⊢ Cell l contents ∗ R -> P ⊢ Owns l ∗ R.
Proof. now rewrite cell_is_owned. Qed.

Lemma take_both P A B R R' : P ⊢ A ∗ R -> R ⊢ B ∗ R' -> P ⊢ (A ∗ B) ∗ R'.
Proof.
  intros -> ->. rewrite (star_comm A (B ∗ R')), star_assoc, (star_comm B (R' ∗ A)), star_assoc.
  apply star_comm.
Qed.

Lemma take_witness x P A R : P ⊢ A x ∗ R -> P ⊢ Ex A ∗ R.
Proof. now rewrite (ex_intro_at x A). Qed.

Lemma take_and_forget P A R : P ⊢ A ∗ R -> P ⊢ A.
Proof. intros ->. apply star_forget. Qed.

Lemma take_and_go_on P A R B : P ⊢ A ∗ R -> R ⊢ B -> P ⊢ A ∗ B.
Proof. now intros -> ->. Qed.

(** These solve [P ⊢ A ∗ ?R]. [take] looks for [A] as one part, and [gather] puts it together. *)
Ltac take :=
  lazymatch goal with
  | |- _ ∗ _ ⊢ _ =>
      first [simple apply entails_refl | simple apply star_comm
            |simple eapply take_left; take | simple eapply take_right; take]
  | |- _ => simple apply take_all
  end.

(** Assertions [A] with [A ⊢ A ∗ A]. [gather] leaves a copy of them behind. *)
Create HintDb copyable.
#[export] Hint Resolve IsHigh_copy Init_copy Rel_copy RMWAcq_copy : copyable.

Ltac gather :=
  cbv beta;
  lazymatch goal with
  | |- _ ⊢ (_ ∗ _) ∗ _ => eapply take_both; [gather|gather]
  | |- _ ⊢ ⌜_⌝ ∗ _ => apply pure_intro
  | |- ?P ⊢ ?A ∗ ?R =>
      first [simple eapply take_copy; [solve [trivial with copyable nocore]|take]
            |take
            |simple eapply take_owner; take
            |simple eapply take_witness; gather
            |let A' := eval hnf in A in progress change (P ⊢ A' ∗ R); gather]
  end.

(** An unknown at the far right becomes whatever is left over. *)
Ltac gather_all :=
  cbv beta;
  lazymatch goal with
  | |- _ ⊢ _ ∗ _ => eapply take_and_go_on; [gather|gather_all]
  | |- _ ⊢ ?A => tryif is_evar A then apply entails_refl else (eapply take_and_forget; gather)
  end.

Ltac cancel := gather_all; try solve [trivial].

(** * Facts and witnesses *)

Lemma unpack_fact P (fact : Prop) R Q : P ⊢ ⌜fact⌝ ∗ R -> (fact -> R ⊢ Q) -> P ⊢ Q.
Proof. intros ->. apply pure_elim. Qed.

Lemma unpack_witness P A R Q : P ⊢ Ex A ∗ R -> (forall x, A x ∗ R ⊢ Q) -> P ⊢ Q.
Proof. intros ->. apply ex_elim. Qed.

Ltac learn :=
  lazymatch goal with
  | |- True -> _ => intros _
  | |- ?x = _ -> _ => first [is_var x; intros -> | intro]
  | |- _ => intro
  end.

Ltac unpack_with for_fact for_witness :=
  cbv beta delta [ClassLow ClassHigh];
  repeat lazymatch goal with
         | |- _ emp _ => fail
         | |- _ emp _ _ _ => fail
         | |- _ => first [simple eapply for_fact; [take|learn]
                        |simple eapply for_witness; [take|intro; cbv beta]]
         end.

Ltac unpack := unpack_with unpack_fact unpack_witness.
Ltac entail := unpack; cancel.

(** * Derived entailments *)

Lemma forget P : P ⊢ emp.
Proof. cancel. Qed.

Lemma from_false Q : ⌜False⌝ ⊢ Q.
Proof. now unpack. Qed.

Lemma or_left S P Q : S ⊢ P -> S ⊢ P ∨ Q.
Proof. intros ->. apply (ex_intro_at 0 (fun side => if side =? 0 then P else Q)). Qed.

Lemma or_right S P Q : S ⊢ Q -> S ⊢ P ∨ Q.
Proof. intros ->. apply (ex_intro_at 1 (fun side => if side =? 0 then P else Q)). Qed.

Lemma or_elim_beside P Q R S : P ∗ R ⊢ S -> Q ∗ R ⊢ S -> (P ∨ Q) ∗ R ⊢ S.
Proof. intros. apply ex_elim. intros side. now destruct (side =? 0). Qed.

Lemma or_elim P Q S : P ⊢ S -> Q ⊢ S -> P ∨ Q ⊢ S.
Proof. intros. rewrite (take_all (P ∨ Q)). now apply or_elim_beside; rewrite star_forget. Qed.

Lemma Acq_weaken l Q Q' : (forall v, Q v ⊢ Q' v) -> Acq l Q ⊢ Acq l Q'.
Proof.
  intros H. apply take_and_forget with (Acq l (fun _ => emp)), Acq_split.
  intros v. rewrite H. apply take_all.
Qed.

(** The paper's split rules, as it states them. *)
Theorem split_rules l g x Q Q' Q1 Q2 :
  emp ⊣⊢ Low x x /\
  Init l ⊣⊢ Init l ∗ Init l /\
  Rel l g (fun v => Q1 v ∨ Q2 v) ⊣⊢ Rel l g Q1 ∗ Rel l g Q2 /\
  Acq l (fun v => Q1 v ∗ Q2 v) ⊣⊢ Acq l Q1 ∗ Acq l Q2 /\
  RMWAcq l g Q ⊣⊢ RMWAcq l g Q ∗ RMWAcq l g Q /\
  ((forall v, Q' v = emp \/ Q v = ⌜False⌝ /\ Q' v = ⌜False⌝) ->
   RMWAcq l g Q ⊣⊢ RMWAcq l g Q ∗ Acq l Q').
Proof.
  repeat split; try solve [cancel|apply Rel_join|apply Acq_join|now apply Acq_split].
  - rewrite Rel_copy. apply star_mono; apply Rel_weaken; auto using or_left, or_right, entails_refl.
  - apply RMWAcq_Acq. intros v. destruct (H v) as [->|[-> _]]; [now left|now right].
Qed.
