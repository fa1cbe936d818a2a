(** Each kind of access keeps the invariant, and changes no claim but its own thread's. *)

From Secrsl Require Export Logic.Soundness.Transfer.
From Secrsl Require Import Model.Views.

Definition moved (w : world) V e roles levels cell1 cell2 (a a' : label) : world :=
  {| role_of := roles; shared_memory := memory_from V w e; levels := levels;
     cell1 := cell1; cell2 := cell2; labels1 := a :: labels1 w; labels2 := a' :: labels2 w |}.

Definition after_atomic (w : world) V l e y : world :=
  moved w V e (role_of w) (levels w) (cell1 w) (cell2 w) (Atomically l e y) (Atomically l e y).

Lemma views_only_grow V m e : V ⊑ view_after V m e.
Proof. intros x. apply (views_grow (seen_from V m) 0 e 0). Qed.
#[export] Hint Resolve views_only_grow : core.

Lemma atomic_labels_agree w V l e y (w' := after_atomic w V l e y) :
  sane w -> Forall2 (indistinguishable (levels w')) (labels1 w') (labels2 w').
Proof. intros Sane. constructor; [|apply Sane]. repeat split; now auto. Qed.

(** Nobody but the owner of [l] is disturbed by a step, and it has caught up. *)
Lemma owner_steps w w' l V P rest r :
  extends w w' -> P ⊢ Owns l -> spares w w' V l -> (forall a U, a <> l -> spares w w' U a) ->
  all_hold w ((V, P) :: rest) r -> all_hold w' ((V, P) :: rest) r.
Proof.
  intros Ext Owner Own Others (? & r1 & r2 & S & Held & Rest).
  destruct (entailment_is_sound w V _ _ Owner r1 Held) as [Owned _].
  split; [easy|]. exists r1, r2. split; [easy|]. split.
  - apply (holds_after w); [easy| |easy]. intros a _. destruct (Z.eq_dec a l) as [->|]; auto.
  - apply (all_hold_after w); [easy| |easy]. intros a U ? _. apply Others. intros ->.
    now apply (proj2 S l).
Qed.

(** * Atomic loads *)

Lemma after_read w V l o i y claims :
  consistent w claims -> consistent (after_atomic w V l (Reads (WordOf l) o i) y) claims.
Proof.
  intros (Sane & total & posts & Affordable & Stocked & Hold).
  split; [split; [apply Sane|now apply atomic_labels_agree]|].
  exists total, posts. split; [exact Affordable|split; [exact Stocked|]].
  apply (all_hold_after w); [now repeat split| |exact Hold]. now intros a U _ _ Current.
Qed.

(** * Plain accesses *)

Lemma after_plain w V l contents v v' c1 c2 a a' rest (e := Puts (SlotOf l)) :
  (forall x, c1 x = update (cell1 w) l (Some v) x /\ c2 x = update (cell2 w) l (Some v') x) ->
  v = v' \/ levels w l = Some Secret ->
  indistinguishable (levels w) a a' ->
  consistent w ((V, Cell l contents) :: rest) ->
  consistent (moved w V e (role_of w) (levels w) c1 c2 a a')
    ((view_after V w e, l ↦ (v, v')) :: rest).
Proof.
  intros Cells Low Alike (Sane & total & posts & Affordable & Stocked & Hold).
  destruct Hold as (? & r1 & r2 & S & (Owned & Current & Role & Allocated & _) & Rest).
  pose proof (views_only_grow V w e) as Later. unfold update in Cells. split.
  - split; [|constructor; [easy|apply Sane]]. intros x.
    pose proof (roles_are_played w Sane x) as Plays.
    unfold plays_its_role in *. cbn. unfold set_at. cbn. destruct (Cells x) as [-> ->].
    destruct (Z.eqb_spec x l) as [->|]; [|exact Plays]. rewrite Role in *. intuition congruence.
  - exists total, posts. split; [exact Affordable|split; [exact Stocked|]].
    split; [eauto using below_trans|]. exists r1, r2. split; [exact S|split].
    + destruct (Cells l) as [C1 C2]. rewrite Z.eqb_refl in C1, C2.
      repeat split; auto;
        [|apply (is_current_later w V _ l Later Current)|now rewrite <- (Later _)].
      cbn. unfold set_at, including. cbn. rewrite Z.eqb_refl. lia.
    + apply (all_hold_after w); [now repeat split| |exact Rest]. intros x U ? _.
      unfold spares, is_current. cbn. unfold set_at. cbn. destruct (Cells x) as [-> ->].
      destruct (Z.eqb_spec x l) as [->|]; [now destruct (proj2 S l)|easy].
Qed.

(** * Atomic writes *)

Definition writes (is_store : bool) (l : address) o v : event :=
  if is_store then Stores (WordOf l) o v else Modifies (WordOf l) o v.

Section Writing.
Context (w : world) (V : view) (is_store : bool) (l : address) (o : ordering) (v y : Z).
Let e := writes is_store l o v.
Let w' := after_atomic w V l e y.
Let V' := view_after V w e.
Let next := latest w (WordOf l) + 1.

Lemma write_appends a :
  latest w' (SlotOf a) = latest w (SlotOf a) /\
  latest w' (WordOf a) = (if a =? l then next else latest w (WordOf a)) /\
  forall i, if (a =? l) && (i =? next)
    then value w' (WordOf a) i = v /\ by_store w' (WordOf a) i = is_store /\
         (releases o = true -> V' ⊑ carried w' (WordOf a) i)
    else value w' (WordOf a) i = value w (WordOf a) i /\
         by_store w' (WordOf a) i = by_store w (WordOf a) i /\
         carried w' (WordOf a) i = carried w (WordOf a) i.
Proof.
  subst V' w' e next. destruct is_store; do 2 (split; [easy|]); intros i; cbn;
    unfold set_write, set_at; cbn; destruct (a =? l), (i =? _); cbn; repeat split;
    intros ->; apply below_join_r.
Qed.

Lemma writer_is_current : next <= V' (WordOf l).
Proof.
  subst V' e next. destruct is_store; cbn; unfold including at 1, set_at; cbn; rewrite Z.eqb_refl;
    lia.
Qed.

Context (for_cas : bool) (g : address) (Inv : Z -> assertion).
Context (Role : role_of w l = Some (Atomic for_cas g Inv)).

Lemma write_is_sane :
  role_of w g <> None -> ~ Inv v ⊢ ⌜False⌝ ->
  (for_cas = true -> is_store = true -> 1 < next -> ~ Inv (newest w (WordOf l)) ⊢ Owns g) ->
  sane w -> sane w'.
Proof.
  intros Guard Possible Replaceable Sane. split; [|now apply atomic_labels_agree].
  intros a. pose proof (roles_are_played w Sane a) as Plays.
  unfold plays_its_role, writes_are_legal in *. destruct (write_appends a) as (-> & -> & New).
  change (role_of w') with (role_of w). destruct (Z.eqb_spec a l) as [->|]; cbn [andb] in New.
  - rewrite Role in *. destruct Plays as (? & ? & ? & ? & _ & Legal).
    do 3 (split; [easy|]). split; [lia|split; [easy|]]. intros i Written.
    pose proof (New i) as This. pose proof (New (i + 1)) as After.
    destruct (Z.eqb_spec i next); destruct This as [-> _]; [split; [easy|lia]|].
    destruct (Legal i) as [? Old]; [lia|]. split; [easy|].
    destruct (Z.eqb_spec (i + 1) next); destruct After as (_ & -> & _); intros.
    + replace i with (latest w (WordOf l)) by lia. apply Replaceable; auto; lia.
    + apply Old; auto; lia.
  - destruct (role_of w a) as [[]|]; try exact Plays. do 5 (split; [apply Plays|]). intros i.
    destruct (New i) as [-> _], (New (i + 1)) as (_ & -> & _). apply Plays.
Qed.

Lemma write_is_stocked total posts :
  affordable w total -> stocked w (due w total (Z.eqb l)) posts ->
  stocked w' (due w' total (fun _ => false))
    ((l, next, (if releases o then V' else nothing, Inv v)) :: posts).
Proof.
  intros Affordable Stocked a i. unfold due in *. destruct (write_appends a) as (_ & -> & New).
  change (for_a_cas w') with (for_a_cas w). specialize (New i). intros Written.
  destruct ((a =? l) && (i =? next)) eqn:IsNew; destruct New as (-> & _ & Carried).
  - apply andb_prop in IsNew as [->%Z.eqb_eq ->%Z.eqb_eq]. do 2 eexists. split; [now left|]. split.
    + destruct (releases o); [eapply below_trans, below_join_r;
        now apply Carried|apply below_join_l].
    + specialize (Affordable l v). rewrite Role in Affordable. now rewrite !Z.eqb_refl.
  - destruct (Stocked a i) as (U & P & ? & ? & Has); [destruct (a =? l) eqn:E; [apply Z.eqb_eq in E;
      subst a|]; lia|].
    exists U, P. rewrite Carried. split; [now right|split; [easy|]]. rewrite Has, (Z.eqb_sym l a).
    apply star_mono; [easy|]. destruct (a =? l); [cbn in IsNew; now rewrite IsNew|easy].
Qed.

Lemma write_spares U a : a <> g \/ U = V' -> spares w w' U a.
Proof.
  intros Spared [Own Guarded]. split; [split|easy]; [now rewrite (proj1 (write_appends a))|].
  intros x c J Role'. destruct (write_appends x) as (_ & -> & _).
  destruct (Z.eqb_spec x l) as [->|]; [|eauto].
  destruct Spared as [| ->]; [cbn in Role'; congruence|apply writer_is_current].
Qed.

Lemma after_write P Q R rest :
  P ⊢ Owns g -> P ⊢ Rel l g Q ∗ Q v ∗ R -> (releases o = false -> emp ⊢ Q v) ->
  (for_cas = true -> is_store = true -> 1 < next -> ~ Inv (newest w (WordOf l)) ⊢ Owns g) ->
  consistent_but (Z.eqb l) w ((V', P) :: rest) -> consistent w' ((V', Init l ∗ R) :: rest).
Proof.
  intros Owner Gives Relaxed Replaceable Ok.
  destruct (claim_holds _ _ _ _ (Rel l g Q) _ Ok) as (_ & Allocated & c & J & Role' & Enough);
    [rewrite Gives; cancel|]. rewrite Role in Role'. injection Role' as <- <-.
  assert (Possible : ~ Inv v ⊢ ⌜False⌝).
  { intros Never. apply (claim_is_possible _ _ _ _ _ Ok). rewrite Gives, <- Never, <- Enough.
    cancel. }
  destruct Ok as (Sane & total & posts & Affordable & Stocked & Hold). split.
  - apply write_is_sane; auto. destruct Hold as (_ & r1 & r2 & [[Owned _] _] & Held & _).
    apply Owned. left. now apply (entailment_is_sound w V' _ _ Owner r1).
  - eexists total, _. split; [exact Affordable|split; [now apply write_is_stocked; eassumption|]].
    apply (owner_steps w w' g), (all_hold_learn w' V' (Init l)) in Hold; auto using write_spares.
    3: { repeat split; auto. intros a. destruct (write_appends a) as (_ & -> & _).
         destruct (Z.eqb_spec a l) as [->|]; lia. }
    2: { pose proof (roles_are_played w Sane l) as Plays. unfold plays_its_role in Plays.
         rewrite Role in Plays. pose proof writer_is_current.
         destruct (write_appends l) as (_ & New & _).
         rewrite Z.eqb_refl in New. split; [eauto|lia]. }
    eapply all_hold_in_any_order; [apply Permutation_middle|]. destruct (releases o).
    + apply all_hold_star. revert Hold. apply all_hold_weaken; [easy|]. rewrite Gives, <- Enough.
      cancel.
    + apply all_hold_weaken with nothing emp; [easy|now rewrite <- Enough; auto|].
      apply all_hold_emp; [easy|]. revert Hold. apply all_hold_weaken; [easy|]. rewrite Gives.
      cancel.
Qed.

End Writing.
