(** Every rule is valid, and so a program with a triple is [secure]. *)

From Secrsl Require Export Logic.Semantics Logic.Rules.
From Secrsl Require Import Logic.Soundness.Accesses.

Lemma valid_weaken P P' E E' Q Q' :
  valid P' E E' Q' -> P ⊢ P' -> (forall y y', Q' y y' ⊢ Q y y') -> valid P E E' Q.
Proof.
  intros Valid Pre Post n V. now apply (safe_from _ _ _ _ _ _ _ Pre), (safe_weaken _ _ Post n n).
Qed.

Lemma rules_are_valid P E E' Q : {{ P }} E ≈ E' {{ Q }} -> valid P E E' Q.
Proof.
  induction 1.
  - (* A_L *) eapply valid_weaken; [apply (valid_alloc low (fun _ => Plain))|easy|cbn; intros;
      entail].
  - (* A_H *) eapply valid_weaken; [apply (valid_alloc high (fun _ => Plain))|easy|cbn; intros;
      entail].
  - apply valid_plain_store.
  - apply valid_plain_load.
  - (* Value *) intros n V. eapply safe_from, safe_value. cancel.
  - (* A_R *) eapply valid_weaken;
      [apply (valid_alloc low (fun l => Atomic false (g l) (Q l)))|easy|cbn; intros; entail].
  - (* A_M *) eapply valid_weaken;
      [apply (valid_alloc low (fun l => Atomic true (g l) (Q l)))|easy|cbn; intros; entail].
  - (* Rel_W *) eapply valid_weaken; [apply valid_store; [eassumption|congruence]|easy|intros;
      cancel].
  - now apply valid_acquire.
  - (* Rlx_W_star *) eapply valid_weaken; [apply (valid_store l g Q v P); [|easy]| |intros; cancel].
    + now rewrite star_comm, star_forget.
    + rewrite <- H. cancel.
  - apply valid_relaxed_load.
  - eapply valid_cas; eassumption.
  - (* Conseq *) eapply valid_weaken; eassumption.
  - (* FRAME *) intros n V. apply safe_by_exchange. intros w others Ok%split_claim.
    exists ([(V, P)] ++ [(V, F)]). auto using safe_frame.
  - (* for_each_witness *) intros n V. apply safe_by_exchange.
    intros w others [x Ok]%claim_has_witness.
    exists [(V, P x)]. split; [easy|apply H0].
  - (* given_fact *) intros n V. eapply safe_given; [apply star_forget|]. intros Fact.
    eapply safe_from, (H0 Fact). cancel.
  - (* LET *) intros n V. eapply safe_bind; [apply IHtriple|]. intros. apply H1.
  - (* If *) intros n V. eapply safe_given; [apply star_forget|]. intros <-.
    apply safe_from with P; [cancel|]. destruct n; [easy|]. intros w others Ok path pick.
    apply both_move with [(V, P)]; [easy..|]. destruct (Z.eqb_spec b 0); [apply H2|apply H0]; easy.
  - now apply valid_repeat.
  - now apply valid_parallel.
Qed.

Lemma runs_stay_matched Q schedule : forall w V claims E E',
  consistent w claims -> safe_for (length schedule) Q V claims E E' ->
  match execute_from (E, V, first_run w) schedule, execute_from (E', V, second_run w) schedule with
  | Some (_, h), Some (_, h') => exists w', sane w' /\ h = first_run w' /\ h' = second_run w'
  | None, None => True
  | _, _ => False
  end.
Proof.
  induction schedule as [|[path pick] later IH]; intros w V claims E E' Ok Safe; cbn [execute_from].
  - exists w. now destruct Ok.
  - rewrite <- (app_nil_r claims) in Ok. specialize (Safe w [] Ok).
    destruct (result_of E) eqn:R, (result_of E') eqn:R'; try easy; [now destruct E, E'|].
    destruct (Safe path pick) as [|w' claims' V' E1 E1' _ Ok' Safe']; [easy|].
    rewrite app_nil_r in Ok'. exact (IH _ _ _ _ _ Ok' Safe').
Qed.

Lemma sane_is_secure w : sane w ->
  location_safety (first_run w) (second_run w) /\ low_safety (first_run w) (second_run w).
Proof.
  intros [_ Agree]. unfold location_safety, low_safety. cbn. split.
  - induction Agree as [|a a' ? ? [? _]]; now constructor.
  - intros l Allocated. assert (Low : levels w l = Some Public).
    { rewrite in_app_iff in Allocated.
      induction Agree as [|a a' ? ? (Same & _ & Level)]; [now destruct Allocated|].
      destruct Allocated as [[->|]|[->|]]; auto. apply Level. now destruct a. }
    clear Allocated. induction Agree as [|a a' ? ? (Same & [|High] & _)]; constructor; auto.
    assert (address_of a' = address_of a) by (destruct a, a'; cbn in *; congruence).
    intros [|]; congruence.
Qed.

Theorem adequacy E E' Q : {{ emp }} E ≈ E' {{ Q }} -> secure E E'.
Proof.
  intros Valid%rules_are_valid schedule. destruct initially_consistent as (w & First & Second & Ok).
  pose proof (runs_stay_matched Q schedule w nothing _ E E' Ok (Valid _ _)) as Matched.
  rewrite First, Second in Matched. unfold execute.
  destruct (execute_from (E, _, _) _) as [[? h]|], (execute_from (E', _, _) _) as [[? h']|];
    try easy.
  destruct Matched as (w' & Sane & -> & ->). cbn [option_map snd]. auto using sane_is_secure.
Qed.
