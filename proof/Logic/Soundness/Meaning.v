(** What an assertion means, and that entailment respects it.

    An assertion holds in a [world], which is a pair of runs, for a thread with some view and some
    [share] of the resources. Where an assertion mentions an invariant, its meaning uses [⊢] and not
    the invariant's own meaning. That is what lets an invariant hold permissions itself. *)

From Secrsl Require Export Logic.Semantics Logic.Entailment.

(** What the proof chose for a location when it was allocated. *)
Inductive role := Plain | Atomic (for_cas : bool) (guard : address) (invariant : Z -> assertion).

Record world := {
  role_of : address -> option role;
  shared_memory :> memory;
  levels : address -> option level;
  cell1 : address -> option Z;  cell2 : address -> option Z;
  labels1 : list label;  labels2 : list label }.

Definition first_run (w : world) : heap :=
  {| memory_in := w; level_at := levels w; cell := cell1 w; labels := labels1 w; faults := [] |}.
Definition second_run (w : world) : heap :=
  {| memory_in := w; level_at := levels w; cell := cell2 w; labels := labels2 w; faults := [] |}.

Definition below (U V : view) : Prop := forall x, U x <= V x.
Notation "U ⊑ V" := (below U V) (at level 70).

Lemma below_refl V : V ⊑ V.
Proof. intros x. lia. Qed.
Lemma below_trans U V W : U ⊑ V -> V ⊑ W -> U ⊑ W.
Proof. intros A B x. specialize (A x). specialize (B x). lia. Qed.
Lemma below_join_l U V : U ⊑ join U V.
Proof. intros x. unfold join. lia. Qed.
Lemma below_join_r U V : V ⊑ join U V.
Proof. intros x. unfold join. lia. Qed.
#[export] Hint Resolve below_refl below_join_l below_join_r entails_refl forget : core.

(** * Shares *)

(** [awaited l v] is what the share's holder gets by acquiring a write of [v] to [l]. *)
Record share := { owned : address -> Prop; awaited : address -> Z -> assertion }.

Definition no_share : share := {| owned _ := False; awaited _ _ := emp |}.
Definition both (r s : share) : share :=
  {| owned l := owned r l \/ owned s l; awaited l v := awaited r l v ∗ awaited s l v |}.
Definition awaiting (l : address) (Q : Z -> assertion) : share :=
  {| owned _ := False; awaited := update (fun _ _ => emp) l Q |}.

Definition within (r s : share) : Prop :=
  (forall l, owned r l -> owned s l) /\ forall l v, awaited s l v ⊢ awaited r l v.
Definition splits (r r1 r2 : share) : Prop :=
  within (both r1 r2) r /\ forall l, owned r1 l -> owned r2 l -> False.

Lemma within_refl r : within r r.
Proof. now split. Qed.

Lemma splits_grow r s r1 r2 : within r s -> splits r r1 r2 -> splits s r1 r2.
Proof. intros [O A] [[O' A'] D]. repeat split; auto. intros. now rewrite A. Qed.

Lemma splits_comm r r1 r2 : splits r r1 r2 -> splits r r2 r1.
Proof.
  intros [[O A] D]. repeat split; cbn in *; [firstorder| |eauto]. intros. rewrite A.
  apply star_comm.
Qed.

Lemma splits_assoc r r12 r1 r2 r3 : splits r r12 r3 -> splits r12 r1 r2 ->
  splits r r1 (both r2 r3) /\ splits (both r2 r3) r2 r3.
Proof.
  intros [[O A] D] [[O' A'] D']. repeat split; cbn in *; auto; try solve [clear A A'; firstorder].
  intros. rewrite A, A'. apply star_assoc.
Qed.

Lemma splits_off_nothing r : splits r no_share r.
Proof. repeat split; cbn; try tauto. intros. now apply pure_intro. Qed.

Lemma splits_within r r1 r2 : splits r r1 r2 -> within r1 r.
Proof. intros [[O A] _]. split; cbn in *; auto. intros. rewrite A. apply star_forget. Qed.

(** * Assertions *)

Section Meaning.
Context (w : world).

(** [V] has every access to [l], and every write to the atomics that [l] guards. *)
Definition is_current (V : view) (l : address) : Prop :=
  latest w (SlotOf l) <= V (SlotOf l) /\
  forall a c Inv, role_of w a = Some (Atomic c l Inv) -> latest w (WordOf a) <= V (WordOf a).

Definition never_written (l : address) (v : Z) : Prop :=
  exists c g Inv, role_of w l = Some (Atomic c g Inv) /\ Inv v ⊢ ⌜False⌝.

Fixpoint holds (V : view) (P : assertion) (r : share) : Prop :=
  match P with
  | ⌜fact⌝ => fact
  | P ∗ Q => exists r1 r2, splits r r1 r2 /\ holds V P r1 /\ holds V Q r2
  | Ex P => exists x, holds V (P x) r
  | Cell l contents =>
      owned r l /\ is_current V l /\ role_of w l = Some Plain /\ 1 <= V (SlotOf l) /\
      cell1 w l = option_map fst contents /\ cell2 w l = option_map snd contents
  | Owns l => owned r l /\ is_current V l
  | IsHigh l => levels w l = Some Secret
  | Init l =>
      (exists c g Inv, role_of w l = Some (Atomic c g Inv)) /\ 1 <= latest w (WordOf l) /\
      1 <= V (SlotOf l) /\ 1 <= V (WordOf l)
  | Rel l g Q =>
      1 <= V (SlotOf l) /\
      exists c Inv, role_of w l = Some (Atomic c g Inv) /\ forall v, Q v ⊢ Inv v
  | Acq l Q => forall v, awaited r l v ⊢ ⌜never_written l v⌝ ∨ Q v
  | RMWAcq l g Q => exists Inv, role_of w l = Some (Atomic true g Inv) /\ forall v, Inv v ⊢ Q v
  end.

Lemma is_current_later U V l : U ⊑ V -> is_current U l -> is_current V l.
Proof. intros Later [Own Guarded]. split; intros; rewrite <- (Later _); eauto. Qed.

Lemma holds_with_more U V P : U ⊑ V -> forall r s, within r s -> holds U P r -> holds V P s.
Proof.
  intros Later. pose proof (fun l => is_current_later U V l Later) as Current.
  assert (Seen : forall x, 1 <= U x -> 1 <= V x) by (intros x; specialize (Later x); lia).
  induction P; cbn; intros r s More; pose proof More as [O A]; try solve [intuition auto].
  - intros (r1 & r2 & ? & ? & ?). exists r1, r2. eauto 6 using splits_grow, within_refl.
  - intros [x ?]. eauto.
  - intros Held v. now rewrite A.
Qed.

Lemma or_fact_split (fact : Prop) P Q : ⌜fact⌝ ∨ P ∗ Q ⊣⊢ (⌜fact⌝ ∨ P) ∗ (⌜fact⌝ ∨ Q).
Proof.
  split.
  - apply or_elim; [unpack; rewrite (take_all emp); apply star_mono; apply or_left; cancel|].
    apply star_mono; now apply or_right.
  - apply or_elim_beside; [apply or_left; entail|]. rewrite (star_comm P (_ ∨ _)).
    apply or_elim_beside; [apply or_left; entail|]. apply or_right, star_comm.
Qed.

Lemma awaiting_holds V l Q : holds V (Acq l Q) (awaiting l (fun v => ⌜never_written l v⌝ ∨ Q v)).
Proof. intros v. cbn. unfold update. now rewrite Z.eqb_refl. Qed.

Theorem entailment_is_sound V P Q : P ⊢ Q -> forall r, holds V P r -> holds V Q r.
Proof.
  induction 1; intros r; cbn [holds];
    try solve [auto|intuition eauto|intros; exists no_share, r; auto using splits_off_nothing].
  - intros (r1 & r2 & ?%splits_comm & ? & ?). eauto.
  - intros (r12 & r3 & S & (r1 & r2 & S' & ? & ?) & ?).
    destruct (splits_assoc _ _ _ _ _ S S'). eauto 10.
  - intros (r1 & r2 & ? & ? & ?). eauto 10.
  - intros (r1 & r2 & ?%splits_within & ? & _). eauto using holds_with_more.
  - intros (r1 & r2 & ?%splits_comm%splits_within & ? & ?). eauto using holds_with_more.
  - intros (r1 & r2 & ? & [x ?] & ?). apply (H0 x). cbn. eauto.
  - intros (r1 & r2 & [_ Disjoint] & [? _] & [? _]). eauto.
  - intros (? & c & Inv & ? & ?). eauto 8 using entails_trans.
  - intros (r1 & r2 & _ & (? & c & Inv & Role & ?) & _ & c' & Inv' & Role' & ?).
    rewrite Role in Role'. injection Role' as <- <-. eauto 8 using or_elim.
  - intros Held. do 2 eexists.
    split; [|split; [apply (awaiting_holds V l Q1)|apply (awaiting_holds V l Q2)]].
    repeat split; cbn; try tauto. intros a v. unfold update.
    destruct (Z.eqb_spec a l) as [->|]; [|cancel]. rewrite Held, <- (proj1 (or_fact_split _ _ _)).
    apply or_elim; [now apply or_left|now apply or_right].
  - intros (r1 & r2 & [[_ A] _] & Held1 & Held2) v. rewrite A. cbn. rewrite Held1, Held2.
    apply or_fact_split.
  - intros (Inv & Role & Gives). exists no_share, r. split; [apply splits_off_nothing|].
    split; [eauto|]. intros v. destruct (H v) as [Empty|Never].
    + apply or_right. now rewrite <- Empty.
    + apply or_left. cancel. exists true, g, Inv. now rewrite <- Never.
Qed.

End Meaning.

(** * What survives a step *)

Definition extends (w w' : world) : Prop :=
  (forall l x, role_of w l = Some x -> role_of w' l = Some x) /\
  (forall l k, levels w l = Some k -> levels w' l = Some k) /\
  forall l, latest w (WordOf l) <= latest w' (WordOf l).

(** The step does not disturb an owner of [l] whose view is [V]. *)
Definition spares (w w' : world) (V : view) (l : address) : Prop :=
  is_current w V l -> is_current w' V l /\ cell1 w' l = cell1 w l /\ cell2 w' l = cell2 w l.

Lemma holds_after w w' V P : extends w w' ->
  forall r, (forall l, owned r l -> spares w w' V l) -> holds w V P r -> holds w' V P r.
Proof.
  intros (Roles & Levels & Writes). induction P; cbn; intros r Spared; auto.
  - intros (r1 & r2 & S & ? & ?). exists r1, r2. pose proof S as [[O _] _]. cbn in O. auto 8.
  - intros [x ?]. eauto.
  - intros (O & C & ? & ?). destruct (Spared l O C) as (? & -> & ->). auto.
  - intros [O C]. split; [easy|now apply Spared].
  - intros [(c & g & Inv & ?) ?]. specialize (Writes l). split; [eauto|lia].
  - intros (? & c & Inv & ? & ?). eauto 6.
  - intros Held v. rewrite Held. apply or_elim; [|now apply or_right]. apply or_left. entail.
    destruct H0 as (c & g & Inv & ? & ?). exists c, g, Inv. auto.
  - intros (Inv & ? & ?). eauto.
Qed.
