(** A safe protocol keeps secrets: one argument for every protocol.

    Payloads cannot steer a thread, because no action reveals one. What remains is that a secret
    might be handed over as public, and that is an error, which a safe protocol never commits. *)

From Secrsl Require Export Model.Invariant.

(** Two moves that differ at most in the secret that the caller offers. *)
Definition alike (a b : move) : Prop :=
  who a = who b /\ choice a = choice b /\ pick a = pick b /\ offer a Public = offer b Public.

Definition redact (m : message) : message :=
  match level_of m with Public => m | Secret => Message Secret 0 end.

Definition redact_entry (e : entry) : entry :=
  match e with
  | Called t op m => Called t op (option_map redact m)
  | Returned t op r m => Returned t op r (option_map redact m)
  | Discarded t m => Discarded t (redact m)
  end.

(** Every access, and every call and return with all but its secret payload. *)
Definition observed {local} (s : state local) := (trace s, map redact_entry (history s)).

Definition keeps_secrets {local} (P : protocol local) : Prop :=
  forall moves moves' s, Forall2 alike moves moves' -> run P moves = Some s ->
  exists s', run P moves' = Some s' /\ observed s' = observed s.

Definition redact_content (c : content) : content :=
  match c with Blank => Blank | Holds m => Holds (redact m) | Residue m => Residue (redact m) end.

Definition data_agree (d d' : data) : Prop :=
  (forall l, redact_content (content_of d' l) = redact_content (content_of d l)) /\
  (forall t, option_map redact (hand d' t) = option_map redact (hand d t)) /\
  map redact_entry (history d') = map redact_entry (history d).

Lemma labels_agree k h h' :
  option_map redact h' = option_map redact h ->
  match h with Some m => unless (same_level (level_of m) k) WrongLevel | None => [NoMessage] end = [] ->
  redact (labelled k h') = redact (labelled k h).
Proof. destruct k, h as [[[] ?]|], h' as [[[] ?]|]; cbn; congruence. Qed.

Lemma data_still_agree {local} (P : protocol local) (s : state local) d' t e offer offer' :
  errors_of P s t e = [] -> offer Public = offer' Public -> data_agree s d' ->
  data_agree (data_after s t e offer) (data_after d' t e offer').
Proof.
  intros Fine Offer (Slots & Hands & History). pose proof (Hands t) as Hand.
  destruct e; try destruct gives as [[]|]; try destruct hands_over; try easy;
    (split; [|split]); cbn; unfold set_at, set_for; intros;
    try destruct (same _ _); try destruct (Nat.eqb _ _);
    rewrite ?History, ?Offer, ?(labels_agree _ _ _ Hand Fine); auto.
  1: destruct (hand s t), (hand d' t); cbn in *; congruence.
  all: specialize (Slots l); destruct (content_of s l), (content_of d' l); cbn in *; congruence.
Qed.

Section Secrecy.
Context {local : Type} (P : protocol local).

Definition with_data (s : state local) (d : data) : state local :=
  {| local_of := local_of s; memory_of := s; data_of := d; asleep_on := asleep_on s;
     is_freed := is_freed s; trace := trace s |}.

Lemma runs_agree : safe P -> forall moves moves', Forall2 alike moves moves' ->
  forall s d last, reachable P s -> data_agree s d -> run_from P s moves = Some last ->
  exists d', run_from P (with_data s d) moves' = Some (with_data last d') /\ data_agree last d'.
Proof.
  intros Safe. induction 1 as [|m m' moves moves' (Who & Choice & Pick & Offer) _ IH];
    cbn [run_from]; intros s d last R Agree; [intros [= <-]; now exists d|].
  pose proof (reachable_step P s m) as Next. specialize (Safe s m R). unfold step, errors in *.
  replace (event_of P (with_data s d) m') with (event_of P s m)
    by (unfold event_of; now rewrite Who, Choice, Pick).
  destruct (event_of P s m) as [[e next]|]; [rewrite <- Who|easy].
  apply (IH (after s (who m) e next (offer m)) (data_after d (who m) e (offer m'))); [auto|].
  now apply (data_still_agree P).
Qed.

Lemma safe_keeps_secrets : safe P -> keeps_secrets P.
Proof.
  intros Safe moves moves' s Alike Run.
  destruct (runs_agree Safe _ _ Alike (start P) (start P) s) as (d & Run' & _ & _ & History);
    [now exists []|easy..|].
  exists (with_data s d). split; [exact Run'|]. unfold observed. cbn. now rewrite History.
Qed.

(** For controls: the same moves, with another secret payload. *)
Definition with_other_secret (m : move) : move :=
  Move (who m) (choice m) (pick m) (fun k => match k with Public => offer m k | Secret => 43 end).

Lemma leaks_by_running moves :
  match run P moves, run P (map with_other_secret moves) with
  | Some s, Some s' => map redact_entry (history s') <> map redact_entry (history s)
  | _, _ => False
  end -> ~ keeps_secrets P.
Proof.
  destruct (run P moves) as [s|] eqn:Run; [intros Differ Keeps|easy].
  destruct (Keeps moves (map with_other_secret moves) s) as (s' & Run' & [= _ Same]); [|easy|].
  - clear. induction moves; constructor; easy.
  - now rewrite Run' in Differ.
Qed.

End Secrecy.
