(** The rules for allocations, loads, stores and CAS are valid. *)

From Secrsl Require Export Logic.Soundness.Validity.

Lemma both_return others V n Q V' y y' w h h' :
  consistent w ((V', Q y y') :: others) -> V ⊑ V' -> h = first_run w -> h' = second_run w ->
  matched others V (safe_for n Q) (Some (Val y, V', h)) (Some (Val y', V', h')).
Proof. intros ? ? -> ->. apply both_move with [(V', Q y y')]; auto using safe_value. Qed.

Lemma requires_le a b f : a <= b -> requires (a <=? b) f = [].
Proof. now intros ->%Z.leb_le. Qed.

Lemma valid_alloc k (x : address -> role) :
  valid emp (alloc k) (alloc k)
    (fun l l' => Low l l' ∗ (if k then emp else IsHigh l) ∗ permissions l (x l)).
Proof.
  intros [|n] V; [easy|]. intros w others Ok path l. cbn [reduce level_at first_run second_run].
  destruct (levels w l) eqn:Fresh; [constructor|].
  apply (after_allocation w V l k (x l) (proj1 Ok) Fresh) in Ok.
  eapply both_return; [apply (entail_claim _ _ _ _ _ _ Ok); now apply pure_intro|auto..].
Qed.

(** * Plain accesses *)

Lemma cell_is_usable w V l contents rest : consistent w ((V, Cell l contents) :: rest) ->
  plain_faults V (first_run w) l = [] /\ plain_faults V (second_run w) l = [] /\
  cell1 w l = option_map fst contents /\ cell2 w l = option_map snd contents /\
  (cell1 w l = cell2 w l \/ levels w l = Some Secret).
Proof.
  intros Ok. pose proof (roles_are_played w (proj1 Ok) l) as Plays.
  destruct (claim_holds _ _ _ _ _ _ Ok (entails_refl _))
    as (r & _ & [Current _] & Role & ? & ? & ?).
  unfold plays_its_role, plain_faults in *. rewrite Role in Plays.
  destruct Plays as (_ & Plain & ?).
  cbn [memory_in first_run second_run]. now rewrite Plain, !requires_le.
Qed.

Lemma valid_plain_load l v v' :
  valid (l ↦ (v, v')) [l]_na [l]_na (fun y y' => l ↦ (v, v') ∗ ⌜y = v⌝ ∗ ⌜y' = v'⌝).
Proof.
  intros [|n] V; [easy|]. intros w others Ok path pick. cbn [reduce].
  destruct (cell_is_usable _ _ _ _ _ Ok) as (-> & -> & C1 & C2 & Agree).
  cbn [cell first_run second_run]. rewrite C1, C2 in *. cbn in C1, C2, Agree.
  apply (after_plain w V l _ v v' (cell1 w) (cell2 w)
           (LoadsPlainly l (Some v)) (LoadsPlainly l (Some v')))
    in Ok.
  - eapply both_return; [apply (entail_claim _ _ _ _ _ _ Ok); cancel|auto..].
  - intros x. unfold update. now destruct (Z.eqb_spec x l) as [->|].
  - intuition congruence.
  - repeat split; cbn; intuition congruence.
Qed.

Lemma valid_plain_store l contents v v' :
  valid (Cell l contents ∗ (IsHigh l ∨ Low v v')) ([l]_na := v) ([l]_na := v')
    (fun _ _ => l ↦ (v, v')).
Proof.
  intros [|n] V; [easy|]. intros w others Ok path pick. cbn [reduce].
  assert (Allowed : v = v' \/ levels w l = Some Secret).
  { destruct (claim_holds _ _ _ _ _ _ Ok (entails_refl _)) as (r & r1 & r2 & _ & _ & side & Held).
    destruct (side =? 0); auto. }
  apply (weaken _ _ V V _ _ _ (below_refl V) (star_forget _ _)) in Ok.
  destruct (cell_is_usable _ _ _ _ _ Ok) as (-> & -> & _).
  eapply both_return; [eapply (after_plain w V l); [| | |exact Ok]|try reflexivity..]; auto.
  repeat split; cbn; intuition congruence.
Qed.

(** * Atomic accesses *)

(** The faults that depend on the kind of access. *)
Definition is_in_order (w : world) (V : view) (l : address) (e : event) : Prop :=
  match e with
  | Reads _ _ i => 1 <= i
  | Modifies _ _ _ => 1 <= latest w (WordOf l)
  | Stores _ _ _ => latest w (WordOf l) <= V (WordOf l)
  | _ => False
  end.

Lemma atomic_step w V l c g Inv a pick others n Q :
  sane w -> role_of w l = Some (Atomic c g Inv) -> 1 <= V (SlotOf l) ->
  (forall e y, settle nobody (seen_from V w) (fun _ => None) 0 a pick = Some (e, y) ->
     is_in_order w V l e /\
     consistent (after_atomic w V l e y) ((view_after V w e, Q y y) :: others)) ->
  matched others V (safe_for n Q)
    (atomically V (first_run w) l a pick) (atomically V (second_run w) l a pick).
Proof.
  intros Sane Role Allocated Step. unfold atomically, atomic_faults.
  cbn [first_run second_run memory_in cell].
  destruct (settle _ _ _ _ _ _) as [[e y]|]; [|constructor].
  destruct (Step e y eq_refl) as [Fine Ok].
  pose proof (roles_are_played w Sane l) as Plays. unfold plays_its_role in Plays.
  rewrite Role in Plays.
  destruct Plays as (_ & C1 & C2 & _). rewrite C1, C2, requires_le by easy.
  eapply both_return; [exact Ok|auto|..]; destruct e; try easy; now rewrite requires_le.
Qed.

Lemma load_settles V (m : memory) x o pick e y :
  settle nobody (seen_from V m) (fun _ => None) 0 (Load x o (fun v => v)) pick = Some (e, y) ->
  exists i, V x <= i <= latest m x /\ e = Reads x o i /\ y = value m x i.
Proof.
  cbn. destruct (can_read _ _ _ _) eqn:Can; intros [= <- <-]. unfold can_read in Can. cbn in Can.
  eexists. split; [|easy]. lia.
Qed.

Lemma valid_load l Q o (R : Z -> assertion) :
  (forall (w : world) V i rest, 1 <= i <= latest w (WordOf l) ->
     (acquires o = true -> carried w (WordOf l) i ⊑ V) ->
     consistent w ((V, Acq l Q) :: rest) -> consistent w ((V, R (value w (WordOf l) i)) :: rest)) ->
  valid (Acq l Q ∗ Init l) (AtomicLoad l o) (AtomicLoad l o) (fun y y' => Low y y' ∗ R y).
Proof.
  intros Gain [|n] V; [easy|]. intros w others Ok path pick.
  destruct (claim_holds _ _ _ _ (Init l) _ Ok) as (_ & (c & g & Inv & Role) & _ & ? & ?); [cancel|].
  eapply atomic_step; eauto; [apply Ok|]. intros e y (i & Readable & -> & ->)%load_settles.
  split; [cbn; lia|]. apply after_read. eapply entail_claim; [|now apply pure_intro].
  apply Gain; [lia| |revert Ok; apply weaken; auto using star_forget].
  intros Acquires. unfold view_after. cbn. rewrite Acquires. apply below_join_r.
Qed.

Lemma valid_acquire l Q o : acquires o = true ->
  valid (Acq l Q ∗ Init l) (AtomicLoad l o) (AtomicLoad l o)
    (fun v v' => Low v v' ∗ Q v ∗ Acq l (update Q v emp)).
Proof.
  intros. apply (valid_load l Q o (fun v => Q v ∗ Acq l (update Q v emp))).
  auto using acquire_write.
Qed.

Lemma valid_relaxed_load l Q o :
  valid (Acq l Q ∗ Init l) (AtomicLoad l o) (AtomicLoad l o)
    (fun v v' => Low v v' ∗ Acq l Q ∗ ⌜~ Q v ⊢ ⌜False⌝⌝).
Proof.
  apply (valid_load l Q o (fun v => Acq l Q ∗ ⌜~ Q v ⊢ ⌜False⌝⌝)). intros w V i rest Written _ Ok.
  apply (entail_claim _ _ _ _ _ _ Ok). cancel. intros Never.
  (* Had the load acquired, the thread would hold something impossible. *)
  apply (weaken _ _ V (join V (carried w (WordOf l) i)) _ (Acq l Q)),
    (acquire_write _ _ _ _ _ i) in Ok; auto.
  apply (claim_is_possible _ _ _ _ _ Ok). now rewrite star_forget.
Qed.

Lemma valid_store l g Q v P o :
  Q v ∗ P ⊢ Owns g -> (releases o = false -> emp ⊢ Q v) ->
  valid (Rel l g Q ∗ Q v ∗ P) (AtomicStore l o v) (AtomicStore l o v)
    (fun _ _ => Init l ∗ Rel l g Q ∗ P).
Proof.
  intros Guard Relaxed [|n] V; [easy|]. intros w others Ok path pick.
  assert (Owner : Rel l g Q ∗ Q v ∗ P ⊢ Owns g) by (rewrite Guard; cancel).
  destruct (claim_holds _ _ _ _ _ _ Ok (star_forget _ _)) as (_ & ? & c & Inv & Role & _).
  destruct (claim_holds _ _ _ _ _ _ Ok Owner) as (r & _ & _ & Current).
  eapply atomic_step; eauto; [apply Ok|]. intros e y [= <- <-]. split; [cbn; eauto|].
  eapply (after_write w V true l o v 0 c g Inv Role _ Q); [exact Owner|cancel|easy| |].
  - intros -> _ Written HasGuard.
    (* The newest write and this thread would both own the guard. *)
    eapply weaken, (acquire_newest _ _ _ l) in Ok;
      [|lia|apply below_join_r|apply below_join_l|exact Owner].
    apply (claim_is_possible _ _ _ _ _ Ok). unfold for_a_cas. rewrite Role, HasGuard.
    apply one_owner.
  - apply open_word. revert Ok. now apply weaken.
Qed.

Lemma a_cas_acquires V (m : memory) l o v : acquires o = true ->
  carried m (WordOf l) (latest m (WordOf l)) ⊑ view_after V m (Modifies (WordOf l) o v).
Proof.
  intros Acquires x. unfold view_after. cbn. rewrite Acquires. unfold including at 1, join, set_at.
  cbn. destruct (same x _); lia.
Qed.

(** A step that returns [y] needs only the postcondition's case for [y]. *)
Lemma matched_returning others V n Q R (y : Z) o o' :
  matched others V (safe_for 1 Q) o o' -> (forall E U h, o = Some (E, U, h) -> E = y) ->
  (forall y', Q y y' ⊢ R y y') -> matched others V (safe_for n R) o o'.
Proof.
  intros [|w claims U E E' ? Ok Safe] Returns QR; [constructor|].
  rewrite (Returns E U _ eq_refl) in *. specialize (Safe w others Ok). destruct E'; try easy.
  eapply both_return; [exact (entail_claim _ _ _ _ _ _ Safe (QR _))|easy..].
Qed.

Lemma valid_cas l g Q Q' v v' P R o :
  P ⊢ Init l ∗ RMWAcq l g Q -> P ∗ Q v ⊢ Rel l g Q' ∗ Q' v' ∗ R v ->
  (acquires o = false -> emp ⊢ Q v) -> (releases o = false -> emp ⊢ Q' v') ->
  P ⊢ Owns g \/ Q v ⊢ Owns g ->
  valid P [l]_rlx [l]_rlx (fun y y' => Low y y' ∗ if y =? v then emp else R y) ->
  valid P (CAS o l v v') (CAS o l v v') (fun y y' => Low y y' ∗ R y).
Proof.
  intros Permission Gives NoAcquire NoRelease Guard Failure [|n] V; [easy|].
  intros w others Ok path pick. cbn [reduce]. set (i := latest w (WordOf l) - pick).
  destruct (value w (WordOf l) i =? v) eqn:Found.
  2: { specialize (Failure 2%nat V w others Ok path pick). unfold reduce, atomically in *.
       cbn [settle seen_from latest value memory_in first_run second_run] in *.
       fold i in Failure |- *.
       rewrite Found. apply (matched_returning _ _ _ _ _ (value w (WordOf l) i) _ _ Failure).
       - destruct (can_read _ _ _ _); now intros ? ? ? [=].
       - now rewrite Found. }
  destruct (claim_holds _ _ _ _ _ _ Ok Permission)
    as (_ & _ & _ & _ & (_ & Written & ? & ?) & Inv & Role & Gets).
  eapply atomic_step; eauto; [apply Ok|]. intros e y. cbn [settle seen_from latest value by_store].
  fold i. rewrite Found. apply Z.eqb_eq in Found. destruct (Z.eqb_spec pick 0) as [->|].
  - intros [= <- <-]. split; [easy|]. subst i. rewrite Z.sub_0_r in Found.
    eapply entail_claim; [eapply (after_write w V false l o v' v _ g Inv Role (P ∗ Q v) Q' (R v))|];
      [|easy..| |cancel].
    + destruct Guard as [->| ->]; cancel.
    + apply weaken with (V := view_after V w (writes false l o v')) (Q := P) in Ok; auto.
      destruct (acquires o) eqn:Acquires.
      * apply (acquire_newest _ _ _ l) in Ok; [|easy|].
        -- apply (entail_claim _ _ _ _ _ _ Ok). unfold for_a_cas, newest. rewrite Role, Found, Gets.
           cancel.
        -- now apply a_cas_acquires.
      * apply open_word, (entail_claim _ _ _ _ _ _ Ok). rewrite <- NoAcquire by easy. cancel.
  - unfold can_read. cbn [seen latest seen_from]. destruct (_ && _) eqn:Readable; [|easy].
    destruct (by_store w _ _) eqn:Store; [exfalso|easy]. destruct Guard as [Guard|Guard].
    + destruct (claim_holds _ _ _ _ _ _ Ok Guard) as (r & _ & _ & Current).
      specialize (Current _ _ _ Role). lia.
    + pose proof (roles_are_played w (proj1 Ok) l) as Plays. unfold plays_its_role in Plays.
      rewrite Role in Plays. destruct Plays as (_ & _ & _ & _ & _ & Legal).
      apply (Legal i); try easy; try lia. now rewrite Found, Gets.
Qed.
