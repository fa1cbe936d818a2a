(** The invariant of a pair of runs.

    Each thread claims an assertion at its view, and so does each write to an atomic, for whoever
    will acquire it. All the claims hold of separate shares of the same world. *)

From Coq Require Export Permutation.
From Secrsl Require Export Logic.Soundness.Meaning.

Definition claim : Type := view * assertion.

Fixpoint all_hold (w : world) (claims : list claim) (r : share) : Prop :=
  match claims with
  | [] => True
  | (V, P) :: rest =>
      nothing ⊑ V /\ exists r1 r2, splits r r1 r2 /\ holds w V P r1 /\ all_hold w rest r2
  end.

(** * The memory and the labels *)

Definition indistinguishable (levels : address -> option level) (a a' : label) : Prop :=
  same_but_for_plain_values a a' /\ (a = a' \/ levels (address_of a) = Some Secret) /\
  forall l k, a = Allocates l k -> levels l = Some k.

(** A write that a store has replaced did not hand over the guard. So a CAS that would get the guard
    from the value it expects cannot land before a store. *)
Definition writes_are_legal (m : memory) l (for_cas : bool) g (Inv : Z -> assertion) : Prop :=
  forall i, 1 <= i <= latest m (WordOf l) ->
  ~ Inv (value m (WordOf l) i) ⊢ ⌜False⌝ /\
  (for_cas = true -> i < latest m (WordOf l) -> by_store m (WordOf l) (i + 1) = true ->
   ~ Inv (value m (WordOf l) i) ⊢ Owns g).

Definition plays_its_role (w : world) (l : address) : Prop :=
  match role_of w l with
  | None =>
      levels w l = None /\ cell1 w l = None /\ cell2 w l = None /\
      latest w (WordOf l) = 0 /\ latest w (SlotOf l) = 0
  | Some Plain =>
      levels w l <> None /\ latest w (WordOf l) = 0 /\
      (cell1 w l = cell2 w l \/ levels w l = Some Secret)
  | Some (Atomic for_cas g Inv) =>
      levels w l <> None /\ cell1 w l = None /\ cell2 w l = None /\ 0 <= latest w (WordOf l) /\
      (role_of w g = None -> latest w (WordOf l) = 0) /\ writes_are_legal w l for_cas g Inv
  end.

Record sane (w : world) : Prop := {
  roles_are_played : forall l, plays_its_role w l;
  labels_agree : Forall2 (indistinguishable (levels w)) (labels1 w) (labels2 w) }.

(** * What the writes hold *)

(** The claim of write number [i] to [l] is the post [(l, i, claim)]. *)
Definition post : Type := address * Z * claim.

Definition stocked (m : memory) (due : address -> Z -> assertion) (posts : list post) : Prop :=
  forall l i, 1 <= i <= latest m (WordOf l) -> exists U P,
  In (l, i, (U, P)) posts /\ U ⊑ join nothing (carried m (WordOf l) i) /\ P ⊢ due l i.

Definition for_a_cas (w : world) (l : address) (v : Z) : assertion :=
  match role_of w l with Some (Atomic true _ Inv) => Inv v | _ => emp end.

(** A write holds all that is [awaited] of its value. The newest also holds what a CAS gets, unless
    its address is [open]: a thread is in the middle of replacing it. *)
Definition due (w : world) (awaited : address -> Z -> assertion) (open : address -> bool) l i :=
  let v := value w (WordOf l) i in
  awaited l v ∗ if (i =? latest w (WordOf l)) && negb (open l) then for_a_cas w l v else emp.

(** An atomic's invariant is enough for all that a write of it will be due. *)
Definition affordable (w : world) (awaited : address -> Z -> assertion) : Prop :=
  forall l v, match role_of w l with
              | Some (Atomic _ _ Inv) => Inv v ⊢ awaited l v ∗ for_a_cas w l v
              | Some Plain => True
              | None => emp ⊢ awaited l v
              end.

Definition everything (w : world) (awaited : address -> Z -> assertion) : share :=
  {| owned l := role_of w l <> None; awaited := awaited |}.

Definition consistent_but (open : address -> bool) (w : world) (claims : list claim) : Prop :=
  sane w /\ exists awaited posts,
  affordable w awaited /\ stocked w (due w awaited open) posts /\
  all_hold w (claims ++ map snd posts) (everything w awaited).

Notation consistent := (consistent_but (fun _ => false)).

(** * Rearranging claims *)

Section Claims.
Context (w : world).

Lemma all_hold_with_more claims r s : within r s -> all_hold w claims r -> all_hold w claims s.
Proof.
  destruct claims as [|[V P] rest]; cbn; [easy|]. intros More (? & r1 & r2 & ? & ?).
  eauto 6 using splits_grow.
Qed.

Lemma all_hold_in_any_order claims claims' :
  Permutation claims claims' -> forall r, all_hold w claims r -> all_hold w claims' r.
Proof.
  induction 1 as [|[V P]|[V P] [U Q]|]; cbn; intros r; auto.
  - intros (? & r1 & r2 & ? & ? & ?). eauto 8.
  - intros (? & r1 & r23 & S%splits_comm & ? & ? & r2 & r3 & S' & ? & ?).
    destruct (splits_assoc _ _ _ _ _ S S') as [? ?%splits_comm]. eauto 15.
Qed.

Lemma all_hold_weaken U V P Q rest r :
  U ⊑ V -> P ⊢ Q -> all_hold w ((U, P) :: rest) r -> all_hold w ((V, Q) :: rest) r.
Proof.
  intros Later PQ (? & r1 & r2 & ? & ? & ?). split; [eauto using below_trans|]. exists r1, r2.
  eauto 7 using entailment_is_sound, holds_with_more, within_refl.
Qed.

Lemma all_hold_star V P Q rest r :
  all_hold w ((V, P ∗ Q) :: rest) r <-> all_hold w ((V, P) :: (V, Q) :: rest) r.
Proof.
  cbn. split.
  - intros (? & r12 & r3 & S & (r1 & r2 & S' & ? & ?) & ?).
    destruct (splits_assoc _ _ _ _ _ S S'). eauto 15.
  - intros (? & r1 & r23 & S%splits_comm & ? & _ & r2 & r3 & S'%splits_comm & ? & ?).
    destruct (splits_assoc _ _ _ _ _ S S') as [?%splits_comm ?%splits_comm]. eauto 15.
Qed.

Lemma all_hold_emp V claims r :
  nothing ⊑ V -> all_hold w claims r -> all_hold w ((V, emp) :: claims) r.
Proof. intros ? ?. split; [easy|]. exists no_share, r. now pose proof (splits_off_nothing r). Qed.

Lemma all_hold_learn V A P rest r :
  holds w V A no_share -> all_hold w ((V, P) :: rest) r -> all_hold w ((V, A ∗ P) :: rest) r.
Proof.
  intros ? Hold. apply all_hold_star. split; [apply Hold|]. exists no_share, r.
  now pose proof (splits_off_nothing r).
Qed.

Lemma all_hold_after w' claims : extends w w' -> forall r,
  (forall l V, owned r l -> nothing ⊑ V -> spares w w' V l) ->
  all_hold w claims r -> all_hold w' claims r.
Proof.
  intros Ext. induction claims as [|[V P] rest IH]; cbn; [easy|].
  intros r Spared (? & r1 & r2 & S & ? & ?). pose proof S as [[O _] _]. cbn in O.
  split; [easy|]. exists r1, r2. split; [easy|]. split; [apply (holds_after w)|apply IH]; auto.
Qed.

Context (open : address -> bool).
Notation ok := (consistent_but open w).

Lemma change_claims claims claims' :
  (forall posted r, all_hold w (claims ++ posted) r -> all_hold w (claims' ++ posted) r) ->
  ok claims -> ok claims'.
Proof. intros Change (Sane & awaited & posts & ? & ? & ?). split; [easy|]. eauto 6. Qed.

Lemma reorder claims claims' : Permutation claims claims' -> ok claims -> ok claims'.
Proof.
  intros Same. apply change_claims. intros posted.
  now apply all_hold_in_any_order, Permutation_app_tail.
Qed.

Lemma weaken U V P Q rest : U ⊑ V -> P ⊢ Q -> ok ((U, P) :: rest) -> ok ((V, Q) :: rest).
Proof. intros ? ?. apply change_claims. intros ? ?. now apply all_hold_weaken. Qed.

Lemma entail_claim V P Q rest : ok ((V, P) :: rest) -> P ⊢ Q -> ok ((V, Q) :: rest).
Proof. eauto using weaken. Qed.

Lemma split_claim V P Q rest : ok ((V, P ∗ Q) :: rest) -> ok ((V, P) :: (V, Q) :: rest).
Proof. apply change_claims. intros ? ?. apply all_hold_star. Qed.

Lemma join_claims U1 U2 V P Q rest :
  U1 ⊑ V -> U2 ⊑ V -> ok ((U1, P) :: (U2, Q) :: rest) -> ok ((V, P ∗ Q) :: rest).
Proof.
  intros L1 L2 Ok. apply (weaken _ V _ P), (reorder _ _ (perm_swap _ _ _)) in Ok; auto.
  apply (weaken _ V _ Q), (reorder _ _ (perm_swap _ _ _)) in Ok; auto.
  revert Ok. apply change_claims. intros ? ?. apply all_hold_star.
Qed.

Lemma claim_holds V P Q rest : ok ((V, P) :: rest) -> P ⊢ Q -> exists r, holds w V Q r.
Proof. intros (_ & ? & ? & _ & _ & _ & r & _ & _ & ? & _) ?. eauto using entailment_is_sound. Qed.

Lemma claim_is_possible V P rest : ok ((V, P) :: rest) -> ~ P ⊢ ⌜False⌝.
Proof. intros Ok Absurd. now destruct (claim_holds _ _ _ _ Ok Absurd). Qed.

Lemma claim_has_witness V P rest : ok ((V, Ex P) :: rest) -> exists x, ok ((V, P x) :: rest).
Proof.
  intros (Sane & awaited & posts & ? & ? & ? & r1 & r2 & ? & [x ?] & ?).
  exists x. split; [easy|]. exists awaited, posts. cbn. eauto 10.
Qed.

End Claims.

Lemma initially_consistent : exists w,
  first_run w = empty_heap /\ second_run w = empty_heap /\ consistent w [(nothing, emp)].
Proof.
  exists (Build_world (fun _ => None) empty_heap (fun _ => None) (fun _ => None)
            (fun _ => None) [] []).
  do 2 (split; [easy|]). split; [now split; [intros l; cbn|constructor]|].
  exists (fun _ _ => emp), []. split; [now intros l v; cbn|]. split; [intros l i; cbn; lia|].
  split; [easy|]. do 2 eexists. split; [apply splits_off_nothing|easy].
Qed.
