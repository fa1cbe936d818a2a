(** An allocation keeps the invariant, and makes a new share for the thread that asked for it. *)

From Secrsl Require Export Logic.Soundness.Steps.

Definition permissions (l : address) (x : role) : assertion :=
  match x with
  | Plain => Uninit l
  | Atomic for_cas g Q => Rel l g Q ∗ (if for_cas then RMWAcq l g Q else Acq l Q) ∗ Owns l
  end.

Section Allocating.
Context (w : world) (V : view) (l : address) (k : level) (x : role).
Context (Sane : sane w) (Fresh : levels w l = None).

Let e := Wipes (SlotOf l).
Let V' := view_after V w e.
Definition after_allocating : world :=
  moved w V e (update (role_of w) l (Some x)) (update (levels w) l (Some k)) (cell1 w) (cell2 w)
    (Allocates l k) (Allocates l k).
Notation w' := after_allocating.

Lemma is_unused : role_of w l = None /\ cell1 w l = None /\ cell2 w l = None /\
                  latest w (WordOf l) = 0 /\ latest w (SlotOf l) = 0.
Proof.
  pose proof (roles_are_played w Sane l) as Plays. unfold plays_its_role in Plays.
  now destruct (role_of w l) as [[]|].
Qed.

Lemma allocating_extends : extends w w'.
Proof.
  destruct is_unused. repeat split; [| |easy];
    intros a ?; cbn; unfold update; destruct (Z.eqb_spec a l); congruence.
Qed.

Lemma allocating_is_sane : sane w'.
Proof.
  destruct is_unused as (Role & ? & ? & ? & ?). split.
  - intros a. pose proof (roles_are_played w Sane a) as Plays. unfold plays_its_role in *.
    cbn. unfold update, set_at. cbn. destruct (Z.eqb_spec a l) as [->|].
    + destruct x; repeat apply conj; try easy; [left; congruence|lia|]. intros i. cbn. lia.
    + destruct (role_of w a) as [[|c g Inv]|]; try exact Plays.
      repeat apply conj; try apply Plays. destruct (g =? l); [easy|apply Plays].
  - constructor; [repeat split; auto; intros ? ? [= <- <-]; apply update_same|].
    destruct allocating_extends as (_ & Levels & _).
    induction (labels_agree w Sane) as [|a a' ? ? (? & [|] & ?)]; constructor; auto; repeat split;
      auto.
Qed.

Definition awaited_at_first : Z -> assertion :=
  match x with Atomic false _ Q => Q | _ => fun _ => emp end.
Let new : share := {| owned a := a = l; awaited := awaited (awaiting l awaited_at_first) |}.

Lemma permissions_hold : nothing ⊑ V -> holds w' V' (permissions l x) new.
Proof.
  intros Positive. destruct is_unused as (Unused & ? & ? & ? & First).
  assert (Role : role_of w' l = Some x) by apply update_same.
  assert (Allocated : latest w' (SlotOf l) = 1 /\ 1 <= V' (SlotOf l)).
  { cbn. unfold set_at, including. cbn. rewrite Z.eqb_refl. lia. }
  assert (Current : is_current w' V' l).
  { split; [lia|]. intros a c Inv. cbn. unfold update. intros Guarded.
    enough (latest w (WordOf a) = 0) by (specialize (Positive (WordOf a)); unfold nothing in *;
      lia).
    destruct (Z.eqb_spec a l) as [->|]; [easy|]. pose proof (roles_are_played w Sane a) as Plays.
    unfold plays_its_role in Plays. rewrite Guarded in Plays. now apply Plays. }
  assert (Cells : cell1 w' l = None /\ cell2 w' l = None) by easy.
  subst new. revert Role Allocated Current Cells. generalize w'. unfold awaited_at_first.
  intros w1 **. destruct x as [|c g Q]; [now cbn|].
  eexists no_share, _. split; [apply splits_off_nothing|]. split; [split; [easy|eauto]|].
  exists (awaiting l (if c then fun _ => emp else Q)), {| owned a := a = l; awaited _ _ := emp |}.
  split; [|split; [|easy]].
  - repeat split; cbn; try tauto. intros. apply take_all.
  - destruct c; cbn; [eauto|]. intros v. rewrite update_same. now apply or_right.
Qed.

Lemma after_allocation rest :
  consistent w ((V, emp) :: rest) ->
  consistent w' ((V', (if k then emp else IsHigh l) ∗ permissions l x) :: rest).
Proof.
  intros (_ & total & posts & Affordable & Stocked & Positive & r1 & r2 & S & _ & Rest).
  destruct is_unused as (Unused & _ & _ & Unwritten & _). split; [apply allocating_is_sane|].
  apply (all_hold_with_more _ _ _ _ (splits_within _ _ _ (splits_comm _ _ _ S))) in Rest.
  exists (update total l awaited_at_first), posts. split; [|split].
  - intros a v. specialize (Affordable a v). unfold for_a_cas, awaited_at_first in *. cbn.
    unfold update.
    destruct (a =? l); [destruct x as [|[]]; trivial; cancel|exact Affordable].
  - intros a i Written. specialize (Stocked a i Written). unfold due, for_a_cas. cbn in *.
    unfold update.
    destruct (Z.eqb_spec a l) as [->|]; [lia|exact Stocked].
  - apply all_hold_learn; [destruct k eqn:K; [easy|cbn; now rewrite update_same, K]|].
    split; [apply (below_trans _ V); [easy|apply views_only_grow]|].
    exists new, (everything w total).
    split; [|split; [now apply permissions_hold|]].
    + repeat split; cbn; unfold update; [| |congruence].
      * intros a. destruct (Z.eqb_spec a l); [easy|tauto].
      * intros a v. specialize (Affordable l v). rewrite Unused in Affordable.
        destruct (Z.eqb_spec a l) as [->|]; [rewrite <- Affordable|]; cancel.
    + apply (all_hold_after w); [apply allocating_extends| |exact Rest].
      intros a U Owned Positive' [Own Guarded].
      split; [split|easy]; cbn; unfold set_at, update; cbn.
      * now destruct (Z.eqb_spec a l) as [->|].
      * intros b c Inv. destruct (Z.eqb_spec b l) as [->|]; [|apply Guarded].
        rewrite Unwritten. intros _. apply Positive'.
Qed.

End Allocating.
