(** A thread that acquires a write takes over what the write holds. The world does not change. *)

From Secrsl Require Export Logic.Soundness.Invariant.

Lemma update_same {A} (f : Z -> A) key x : update f key x key = x.
Proof. unfold update. now rewrite Z.eqb_refl. Qed.

(** The post of write [i] to [l] gives up [A], and keeps what is still due of it. *)
Lemma take_from_post (w : world) due1 due2 posts l i A V P rest r :
  stocked w due1 posts -> 1 <= i <= latest w (WordOf l) -> carried w (WordOf l) i ⊑ V ->
  due1 l i ⊢ A ∗ due2 l i -> (forall a j, (a, j) <> (l, i) -> due1 a j ⊢ due2 a j) ->
  all_hold w ((V, P) :: rest ++ map snd posts) r ->
  exists posts', stocked w due2 posts' /\ all_hold w ((V, A ∗ P) :: rest ++ map snd posts') r.
Proof.
  intros Stocked Written Acquired Gives Others Hold.
  destruct (Stocked l i Written) as (U & B & (before & after & ->)%in_split & Carried & Has).
  exists ((l, i, (U, due2 l i)) :: before ++ after). split.
  - intros a j Written'. destruct (Stocked a j Written') as (U' & B' & Posted & ? & ?).
    assert ((a, j) = (l, i) \/ (a, j) <> (l, i)) as [[= -> ->]|Other]
      by (destruct (Z.eq_dec a l), (Z.eq_dec j i); [left|right..]; congruence).
    + exists U, (due2 l i). cbn. auto.
    + exists U', B'. rewrite <- (Others a j Other). split; [right|easy].
      apply in_elt_inv in Posted as [|]; [congruence|easy].
  - assert (Later : U ⊑ V).
    { intros x. specialize (Carried x). specialize (Acquired x). pose proof (proj1 Hold x).
      unfold join in Carried. lia. }
    set (others := rest ++ map snd (before ++ after)).
    apply all_hold_in_any_order with (claims' := (U, B) :: (V, P) :: others) in Hold.
    2: { rewrite perm_swap. constructor. rewrite <- Permutation_middle. symmetry.
         apply Permutation_middle. }
    apply all_hold_weaken with (V := U) (Q := A ∗ due2 l i) in Hold; [|easy|now rewrite Has].
    apply all_hold_star, all_hold_weaken with (V := V) (Q := A) in Hold; [|easy..].
    apply all_hold_star. revert Hold. apply all_hold_in_any_order. constructor.
    rewrite perm_swap. constructor. apply Permutation_middle.
Qed.

(** A holder of [Acq l Q] stops waiting for [Q v], so writes of [v] are due that much less. *)
Lemma stop_awaiting w V l Q v rest total :
  all_hold w ((V, Acq l Q) :: rest) (everything w total) -> exists total',
  all_hold w ((V, Acq l (update Q v emp)) :: rest) (everything w total') /\
  (forall a x, total a x ⊢ total' a x) /\
  total l v ⊢ (⌜never_written w l v⌝ ∨ Q v) ∗ total' l v.
Proof.
  intros (? & r1 & r2 & [[Owned Awaited] Disjoint] & Held & Rest). cbn in Owned, Awaited, Held.
  set (kept := update (awaited r1) l (update (awaited r1 l) v emp)).
  exists (fun a x => kept a x ∗ awaited r2 a x). split; [|split].
  - split; [easy|]. exists {| owned := owned r1; awaited := kept |}, r2.
    split; [now repeat split|split; [|easy]]. intros x. cbn. unfold kept. rewrite update_same.
    unfold update. destruct (x =? v); [now apply or_right|apply Held].
  - intros a x. rewrite Awaited. apply star_mono; [|easy]. unfold kept, update.
    destruct (Z.eqb_spec a l) as [->|]; [destruct (x =? v)|]; auto.
  - unfold kept. rewrite Awaited, !update_same, Held. cancel.
Qed.

Lemma acquire_write open (w : world) V l Q i rest (v := value w (WordOf l) i) :
  1 <= i <= latest w (WordOf l) -> carried w (WordOf l) i ⊑ V ->
  consistent_but open w ((V, Acq l Q) :: rest) ->
  consistent_but open w ((V, Q v ∗ Acq l (update Q v emp)) :: rest).
Proof.
  intros Written Acquired (Sane & total & posts & Affordable & Stocked & Hold).
  destruct (stop_awaiting _ _ _ _ v _ _ Hold) as (total' & Hold' & Less & Gives).
  assert (Possible : ~ never_written w l v).
  { intros (c & g & Inv & Role & Never). pose proof (roles_are_played w Sane l) as Plays.
    unfold plays_its_role in Plays. rewrite Role in Plays. now apply Plays in Never. }
  eapply (take_from_post w _ (due w total' open) posts l i (Q v)) in Hold' as (posts' & ? & ?);
    [|eassumption..| |].
  - split; [easy|]. exists total', posts'. split; [|easy]. intros a x. specialize (Affordable a x).
    destruct (role_of w a) as [[]|]; now rewrite <- ?Less.
  - unfold due. fold v. rewrite Gives, star_assoc. apply or_elim_beside; [now unpack|easy].
  - intros a j _. unfold due. now rewrite Less.
Qed.

Lemma open_word l w claims : consistent w claims -> consistent_but (Z.eqb l) w claims.
Proof.
  intros (Sane & total & posts & ? & Stocked & ?). split; [easy|]. exists total, posts.
  split; [easy|split; [|easy]]. intros a i (U & P & ? & ? & Has)%Stocked. exists U, P.
  do 2 (split; [easy|]). rewrite Has. apply star_mono; [easy|].
  destruct (i =? _), (l =? a); cbn; auto.
Qed.

Lemma acquire_newest (w : world) V P l rest :
  1 <= latest w (WordOf l) -> carried w (WordOf l) (latest w (WordOf l)) ⊑ V ->
  consistent w ((V, P) :: rest) ->
  consistent_but (Z.eqb l) w ((V, for_a_cas w l (newest w (WordOf l)) ∗ P) :: rest).
Proof.
  intros Written Acquired (Sane & total & posts & Affordable & Stocked & Hold).
  eapply (take_from_post w _ (due w total (Z.eqb l)) posts l (latest w (WordOf l))) in Hold
    as (posts' & ? & ?); [split; [easy|]; exists total, posts'; eauto|eassumption|lia|easy| |].
  - unfold due, newest. rewrite !Z.eqb_refl. cbn. cancel.
  - intros a j _. apply star_mono; [easy|]. destruct (j =? _), (l =? a); cbn; auto.
Qed.
