(** The paper's remaining rules, some convenient forms of others, and the tactic [use]. *)

From Secrsl Require Export Logic.Rules Logic.Entailment.

(** * Writing a proof *)

Lemma from_stronger P P' E E' Q : P ⊢ P' -> {{ P' }} E ≈ E' {{ Q }} -> {{ P }} E ≈ E' {{ Q }}.
Proof. intros. now apply Conseq with P' Q. Qed.

Lemma framed P P1 F E E' Q R :
  {{ P1 }} E ≈ E' {{ Q }} -> P ⊢ P1 ∗ F ->
  (forall result result', Q result result' ∗ F ⊢ R result result') ->
  {{ P }} E ≈ E' {{ R }}.
Proof. intros Rule Pre Post. eapply Conseq, FRAME, Rule; eassumption. Qed.

Lemma framed_let P P1 F E E' Q rest rest' R :
  {{ P1 }} E ≈ E' {{ Q }} -> P ⊢ P1 ∗ F ->
  (forall result result', {{ Q result result' ∗ F }} rest result ≈ rest' result' {{ R }}) ->
  {{ P }} Bind E rest ≈ Bind E' rest' {{ R }}.
Proof. intros Rule Pre. apply LET. eapply from_stronger, FRAME; eassumption. Qed.

Lemma fact_in_pre P (fact : Prop) R E E' Q :
  P ⊢ ⌜fact⌝ ∗ R -> (fact -> {{ R }} E ≈ E' {{ Q }}) -> {{ P }} E ≈ E' {{ Q }}.
Proof. eauto using from_stronger, given_fact. Qed.

Lemma witness_in_pre P A R E E' Q :
  P ⊢ Ex A ∗ R -> (forall witness, {{ A witness ∗ R }} E ≈ E' {{ Q }}) -> {{ P }} E ≈ E' {{ Q }}.
Proof.
  intros Pre Each. eapply from_stronger, (for_each_witness _ _ _ _ Each).
  rewrite Pre. apply ex_elim. intros x. apply (ex_intro_at x (fun x => A x ∗ R)).
Qed.

Ltac unpack ::=
  lazymatch goal with
  | |- _ ⊢ _ => unpack_with unpack_fact unpack_witness
  | |- _ => unpack_with fact_in_pre witness_in_pre
  end.

(** Applies a rule or a specification to the program's next step, and frames the rest of the
    precondition. [use rule as x] names the step's result. The rule's own premises come first among
    the new goals, and the rest of the program last. *)
Tactic Notation "use" open_constr(rule) "as" simple_intropattern(x) :=
  first [eapply framed_let; [eapply rule|..]|eapply framed; [eapply rule|..]];
  [..|cbv beta; gather; try solve [trivial]|intros ? x; unpack].
Tactic Notation "use" open_constr(rule) := use rule as ?.

(** * The paper's remaining rules *)

Theorem Rlx_R l Q o : {{ Acq l Q ∗ Init l }} AtomicLoad l o {{ public: v, Acq l Q }}.
Proof. use Rlx_R_star. cancel. Qed.

Theorem EX P E E' (Q : Z -> Z -> Z -> assertion) :
  (forall x, {{ P x }} E ≈ E' {{ Q x }}) -> {{ ∃ x, P x }} E ≈ E' {{ fun y y' => ∃ x, Q x y y' }}.
Proof.
  intros Each. apply for_each_witness. intros x. eapply Conseq, (Each x); [easy|].
  intros y y'. apply (ex_intro_at x (fun x => Q x y y')).
Qed.

Theorem DISJ P1 P2 E E' Q1 Q2 :
  {{ P1 }} E ≈ E' {{ Q1 }} -> {{ P2 }} E ≈ E' {{ Q2 }} ->
  {{ P1 ∨ P2 }} E ≈ E' {{ fun y y' => Q1 y y' ∨ Q2 y y' }}.
Proof.
  intros. apply (EX _ _ _ (fun side y y' => if side =? 0 then _ else _)). intros x.
  now destruct (x =? 0).
Qed.

Definition at_least (o o' : ordering) : ordering :=
  match acquires o || acquires o', releases o || releases o' with
  | true, true => AcqRel | true, false => Acquire | false, true => Release | false, false => Relaxed
  end.

(** [E] with its ordering raised to at least [o], if [E] is an atomic access. *)
Definition strengthened (o : ordering) (E : expr) : expr :=
  match E with
  | AtomicLoad l o' => AtomicLoad l (at_least o o')
  | AtomicStore l o' v => AtomicStore l (at_least o o') v
  | CAS o' l v v' => CAS (at_least o o') l v v'
  | _ => E
  end.

Theorem RELAX o P E E' Q :
  {{ P }} E ≈ E' {{ Q }} -> {{ P }} strengthened o E ≈ strengthened o E' {{ Q }}.
Proof.
  induction 1; cbn [strengthened];
    [apply A_L|apply A_H|apply NA_W|apply NA_R|apply Value|apply A_R|apply A_M|apply Rel_W
    |apply Acq_R|eapply Rlx_W_star|apply Rlx_R_star|eapply CAS_star|eapply Conseq|apply FRAME
    |apply for_each_witness|apply given_fact|eapply LET|apply If|apply REPEAT|apply Par];
    try eassumption; destruct o, o0; cbn in *; auto; easy.
Qed.

(** * Convenient forms *)

Lemma return_value P (v v' : Z) Q : P ⊢ Q v v' -> {{ P }} v ≈ v' {{ Q }}.
Proof. intros Post. eapply Conseq, (Value (Q v v')); [easy|]. intros. entail. Qed.

Lemma branch_on (b : bool) P E1 E1' E2 E2' Q :
  (b = true -> {{ P }} E1 ≈ E1' {{ Q }}) -> (b = false -> {{ P }} E2 ≈ E2' {{ Q }}) ->
  {{ P }} if: Z.b2z b then E1 else E2 ≈ if: Z.b2z b then E1' else E2' {{ Q }}.
Proof. intros. eapply from_stronger, (If _ _ P); [cancel|destruct b; cbn; auto; easy..]. Qed.

Lemma store_public l contents v : {{ Cell l contents }} [l]_na := v {{ fun _ _ => l ↦ (v, v) }}.
Proof.
  eapply from_stronger, (NA_W l contents).
  eapply take_and_go_on; [take|apply or_right; cancel].
Qed.

Lemma store_secret l contents v v' :
  {{ Cell l contents ∗ IsHigh l }} [l]_na := v ≈ [l]_na := v' {{ fun _ _ => l ↦ (v, v') }}.
Proof. eapply from_stronger, NA_W. apply star_mono; [easy|now apply or_left]. Qed.

(** A release store that hands over the guard. *)
Lemma release l g Q v :
  Q v ⊢ Owns g -> {{ Rel l g Q ∗ Q v }} [l]_rel := v {{ fun _ _ => Init l }}.
Proof. intros Guard. use (Rel_W l g Q v emp); [easy|now rewrite star_forget|cancel]. Qed.

Lemma ClassLow_is_owned l : ClassLow l ⊢ Owns l.
Proof. entail. Qed.

Lemma ClassHigh_is_owned l : ClassHigh l ⊢ Owns l.
Proof. entail. Qed.

(** * A word that any number of threads store to and claim *)

Definition Claimable (l g : address) (Q : Z -> assertion) : assertion :=
  Rel l g Q ∗ RMWAcq l g Q ∗ Init l.

Lemma Claimable_copy l g Q : Claimable l g Q ⊢ Claimable l g Q ∗ Claimable l g Q.
Proof. unfold Claimable. cancel. Qed.
#[export] Hint Resolve Claimable_copy : copyable.

Section Claimable.
Context (l g : address) (Q : Z -> assertion).
(** The word holds only [possible] values. *)
Context (possible : Z -> bool) (Impossible : forall v, possible v = false -> Q v ⊢ ⌜False⌝).

Lemma peek : {{ Claimable l g Q }} [l]_rlx {{ public: v, ⌜possible v = true⌝ }}.
Proof.
  set (Q' v := if possible v then emp else ⌜False⌝). unfold Claimable.
  apply from_stronger with (Acq l Q' ∗ Init l).
  - rewrite (RMWAcq_Acq l g Q Q'); [cancel|]. intros v. unfold Q'.
    destruct (possible v) eqn:Possible; [now left|right; auto].
  - use Rlx_R_star as v. cancel. unfold Q' in *. destruct (possible v); [easy|]. now destruct H.
Qed.

(** An acquire CAS that takes [Q v], and leaves a value that holds nothing. *)
Lemma claim v v' : Q v ⊢ Owns g -> emp ⊢ Q v' ->
  {{ Claimable l g Q }} CAS Acquire l v v'
  {{ public: y, if y =? v then Q v else ⌜possible y = true⌝ }}.
Proof.
  intros Guard Empty.
  apply (CAS_star l g Q Q v v' _ (fun y => if y =? v then Q v else ⌜possible y = true⌝)); auto;
    try easy.
  - unfold Claimable. cancel.
  - rewrite Z.eqb_refl, <- Empty. unfold Claimable. cancel.
  - use peek as y. destruct (y =? v); cancel.
Qed.

Lemma release_word v : Q v ⊢ Owns g ->
  {{ Claimable l g Q ∗ Q v }} [l]_rel := v {{ fun _ _ => emp }}.
Proof. intros Guard. unfold Claimable. use (release l g Q v Guard). cancel. Qed.

End Claimable.
