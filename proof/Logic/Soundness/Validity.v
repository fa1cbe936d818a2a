(** What a triple means, and that the structural rules respect it. *)

From Secrsl Require Export Logic.Soundness.Allocation.

(** Both runs refuse a turn, or both take it and keep the invariant. Then neither has a fault,
    because the runs of a world have none. [others] are the claims of the other threads. *)
Inductive matched (others : list claim) (V : view)
    (next : view -> list claim -> expr -> expr -> Prop)
    : option outcome -> option outcome -> Prop :=
| both_refuse : matched others V next None None
| both_move w claims V' E E' :
    V ⊑ V' -> consistent w (claims ++ others) -> next V' claims E E' ->
    matched others V next (Some (E, V', first_run w)) (Some (E', V', second_run w)).

(** For [n] steps, whatever the other threads do between them, the two programs match each other.
    If they return, they do so together, and [Q] holds. *)
Fixpoint safe_for (n : nat) (Q : Z -> Z -> assertion) V (claims : list claim) E E' : Prop :=
  match n with
  | O => True
  | S n =>
      forall w others, consistent w (claims ++ others) ->
      match result_of E, result_of E' with
      | Some y, Some y' => consistent w ((V, Q y y') :: others)
      | None, None => forall path pick,
          matched others V (safe_for n Q)
            (reduce E V (first_run w) path pick) (reduce E' V (second_run w) path pick)
      | _, _ => False
      end
  end.

Definition valid (P : assertion) (E E' : expr) (Q : Z -> Z -> assertion) : Prop :=
  forall n V, safe_for n Q V [(V, P)] E E'.

Lemma safe_weaken Q R : (forall y y', Q y y' ⊢ R y y') -> forall m n V claims E E',
  (m <= n)%nat -> safe_for n Q V claims E E' -> safe_for m R V claims E E'.
Proof.
  intros QR. induction m as [|m IH]; [easy|].
  intros [|n] V claims E E' Fewer Safe w others Ok; [lia|].
  specialize (Safe w others Ok). destruct (result_of E), (result_of E'); eauto using entail_claim.
  intros path pick. destruct (Safe path pick); econstructor; eauto using le_S_n.
Qed.

Lemma safe_for_fewer n Q V claims E E' :
  safe_for (S n) Q V claims E E' -> safe_for n Q V claims E E'.
Proof. apply safe_weaken; auto. Qed.

(** The claims may be exchanged for others, chosen once the world is known. *)
Lemma safe_by_exchange n Q V claims E E' :
  (forall w others, consistent w (claims ++ others) ->
     exists claims', consistent w (claims' ++ others) /\ safe_for n Q V claims' E E') ->
  safe_for n Q V claims E E'.
Proof.
  destruct n; [easy|]. intros Exchange w others (claims' & Ok & Safe)%Exchange. now apply Safe.
Qed.

Lemma safe_from n P P' Q V E E' :
  P ⊢ P' -> safe_for n Q V [(V, P')] E E' -> safe_for n Q V [(V, P)] E E'.
Proof. intros. apply safe_by_exchange. exists [(V, P')]. cbn in *. eauto using entail_claim. Qed.

Lemma safe_given n P (fact : Prop) Q V E E' :
  P ⊢ ⌜fact⌝ -> (fact -> safe_for n Q V [(V, P)] E E') -> safe_for n Q V [(V, P)] E E'.
Proof.
  intros Fact Safe. apply safe_by_exchange. intros w others Ok.
  destruct (claim_holds _ _ _ _ _ _ Ok Fact). eauto.
Qed.

Lemma safe_value n Q V (y y' : Z) : safe_for n Q V [(V, Q y y')] y y'.
Proof. now destruct n; cbn. Qed.

Lemma safe_frame Q F U n : forall V claims E E', U ⊑ V -> safe_for n Q V claims E E' ->
  safe_for n (fun y y' => Q y y' ∗ F) V (claims ++ [(U, F)]) E E'.
Proof.
  induction n as [|n IH]; [easy|]. intros V claims E E' Later Safe w others Ok.
  rewrite <- app_assoc in Ok. specialize (Safe w _ Ok).
  destruct (result_of E), (result_of E'); eauto using join_claims.
  intros path pick. destruct (Safe path pick) as [|w' claims']; [constructor|].
  apply both_move with (claims' ++ [(U, F)]); rewrite <- ?app_assoc; eauto using below_trans.
Qed.

Lemma safe_bind Q R rest rest' n : forall V claims E E',
  safe_for n Q V claims E E' ->
  (forall U x x', safe_for n R U [(U, Q x x')] (rest x) (rest' x')) ->
  safe_for n R V claims (Bind E rest) (Bind E' rest').
Proof.
  induction n as [|n IH]; [easy|]. intros V claims E E' Safe Rest w others Ok path pick.
  specialize (Safe w _ Ok). cbn [reduce].
  destruct (result_of E) as [x|], (result_of E') as [x'|]; try easy.
  - apply both_move with [(V, Q x x')]; auto using safe_for_fewer.
  - destruct (Safe path pick); econstructor; eauto using safe_for_fewer.
Qed.

Lemma safe_forked Q1 Q2 V n : forall V1 V2 claims1 claims2 E1 E1' E2 E2',
  safe_for n Q1 V1 claims1 E1 E1' -> safe_for n (fun _ _ => Q2) V2 claims2 E2 E2' ->
  safe_for n (fun y y' => Q1 y y' ∗ Q2) V (claims1 ++ claims2)
    (Forked V1 E1 V2 E2) (Forked V1 E1' V2 E2').
Proof.
  induction n as [|n IH]; [easy|]. intros * Safe1 Safe2 w others Ok path pick.
  assert (Swap : forall w a b, consistent w (a ++ b ++ others) -> consistent w (b ++ a ++ others))
    by (intros ? ? ?; apply reorder, Permutation_app_swap_app).
  assert (Finished : forall E V h path y, result_of E = Some y -> reduce E V h path pick = None)
    by now intros [].
  rewrite <- app_assoc in Ok. pose proof (Safe1 w _ Ok) as Left. cbn [reduce].
  destruct path as [|[] path].
  - destruct (result_of E1) as [y|], (result_of E1') as [y'|]; try easy; [|constructor].
    pose proof (Safe2 w _ (Swap w [_] _ Left)) as Right.
    destruct (result_of E2), (result_of E2'); try easy; [|constructor].
    eapply both_move with [_]; [easy| |apply (safe_value n (fun y y' => Q1 y y' ∗ Q2))].
    apply (join_claims _ _ V1 V2); eauto using below_trans. now apply (Swap w [_] [_]).
  - destruct (result_of E1) eqn:R, (result_of E1') eqn:R'; try easy.
    + erewrite !Finished by eassumption. constructor.
    + destruct (Left path pick) as [|w' claims]; [constructor|].
      apply both_move with (claims ++ claims2); rewrite <- ?app_assoc; auto using safe_for_fewer.
  - pose proof (Safe2 w _ (Swap _ _ _ Ok)) as Right.
    destruct (result_of E2) eqn:R, (result_of E2') eqn:R'; try easy.
    + erewrite !Finished by eassumption. constructor.
    + destruct (Right path pick) as [|w' claims]; [constructor|].
      apply both_move with (claims1 ++ claims); rewrite <- ?app_assoc; auto using safe_for_fewer.
Qed.

Lemma valid_parallel P1 P2 E1 E1' E2 E2' Q1 Q2 :
  valid P1 E1 E1' Q1 -> valid P2 E2 E2' (fun _ _ => Q2) ->
  valid (P1 ∗ P2) (E1 ∥ E2) (E1' ∥ E2') (fun y y' => Q1 y y' ∗ Q2).
Proof.
  intros Left Right [|n] V; [easy|]. intros w others Ok%split_claim path pick.
  apply both_move with ([(V, P1)] ++ [(V, P2)]); auto using safe_forked.
Qed.

Lemma valid_repeat P E E' Q :
  valid P E E' (fun y y' => Low y y' ∗ Q y) -> Q 0 ⊢ P ->
  valid P (Repeat E) (Repeat E') (fun y y' => Low y y' ∗ Q y ∗ ⌜y <> 0⌝).
Proof.
  intros Body Again n. induction n as [|n IH]; [easy|]. intros V w others Ok path pick.
  apply both_move with [(V, P)]; [easy..|]. eapply safe_bind; [apply Body|]. intros U y y'.
  eapply safe_given; [apply star_forget|]. intros <-. destruct (Z.eqb_spec y 0) as [->|].
  - eapply safe_from, IH. now unpack.
  - eapply safe_from, safe_value. entail.
Qed.
