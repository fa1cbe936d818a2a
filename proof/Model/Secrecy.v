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

(** The callers and the scheduler choose each move from all the accesses and calls so far. *)
Definition callers : Type := list (thread * event) -> list entry -> move.

(** While all that is public has been the same, they make the same move but for its secret. *)
Definition react_alike (c c' : callers) : Prop :=
  forall events h h', map redact_entry h' = map redact_entry h -> alike (c events h) (c' events h').

Fixpoint drive_from {local} (P : protocol local) (c : callers) (s : state local) (moves : nat) :=
  match moves with
  | O => Some s
  | S moves =>
      match step P s (c (trace s) (history s)) with
      | Some s' => drive_from P c s' moves
      | None => None
      end
  end.

Definition drive {local} (P : protocol local) (c : callers) := drive_from P c (start P).

Definition keeps_secrets {local} (P : protocol local) : Prop :=
  forall c c' moves s, react_alike c c' -> drive P c moves = Some s ->
  exists s', drive P c' moves = Some s' /\ observed s' = observed s.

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

Lemma runs_agree c c' : safe P -> react_alike c c' -> forall moves s d last,
  reachable P s -> data_agree s d -> drive_from P c s moves = Some last ->
  exists d', drive_from P c' (with_data s d) moves = Some (with_data last d') /\ data_agree last d'.
Proof.
  intros Safe React. induction moves as [|moves IH]; cbn [drive_from trace data_of with_data];
    intros s d last R Agree; [intros [= <-]; now exists d|].
  destruct (React (trace s) (history s) (history d)) as (Who & Choice & Pick & Offer);
    [apply Agree|].
  set (m := c _ _) in *. set (m' := c' _ _) in *.
  pose proof (reachable_step P s m) as Next. specialize (Safe s m R). unfold step, errors in *.
  replace (event_of P (with_data s d) m') with (event_of P s m)
    by (unfold event_of; now rewrite Who, Choice, Pick).
  destruct (event_of P s m) as [[e next]|]; [rewrite <- Who|easy].
  apply (IH (after s (who m) e next (offer m)) (data_after d (who m) e (offer m'))); [auto|].
  now apply (data_still_agree P).
Qed.

Lemma safe_keeps_secrets : safe P -> keeps_secrets P.
Proof.
  intros Safe c c' moves s React Run.
  destruct (runs_agree c c' Safe React moves (start P) (start P) s) as (d & Run' & _ & _ & History);
    [now exists []|easy..|].
  exists (with_data s d). split; [exact Run'|]. unfold observed. cbn. now rewrite History.
Qed.

(** Callers that do not react, but make these moves in turn. *)
Definition replaying (moves : list move) : callers :=
  fun events _ => nth (length events) moves (picking 0 0 0).

Lemma replaying_runs moves : forall earlier (s : state local), length (trace s) = length earlier ->
  drive_from P (replaying (earlier ++ moves)) s (length moves) = run_from P s moves.
Proof.
  induction moves as [|m moves IH]; [easy|]. intros earlier s Count.
  cbn [drive_from length run_from].
  unfold replaying at 1. rewrite Count, nth_middle. unfold step.
  destruct (event_of P s m) as [[e next]|]; [|easy].
  rewrite <- (IH (earlier ++ [m])), <- app_assoc; [easy|]. rewrite app_length. cbn. lia.
Qed.

(** So a run whose secrets are changed is still a run, and looks the same. *)
Lemma fixed_moves_keep_secrets moves moves' s :
  keeps_secrets P -> Forall2 alike moves moves' -> run P moves = Some s ->
  exists s', run P moves' = Some s' /\ observed s' = observed s.
Proof.
  intros Keeps Alike. unfold run. rewrite <- !(replaying_runs _ []) by easy.
  replace (length moves') with (length moves) by (induction Alike; cbn; congruence).
  apply Keeps. intros events h h' _. unfold replaying. cbn [app]. generalize (length events).
  induction Alike; intros [|n]; cbn; auto; easy.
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
  destruct (fixed_moves_keep_secrets moves (map with_other_secret moves) s Keeps)
    as (s' & Run' & [= _ Same]); [|easy|].
  - clear. induction moves; constructor; easy.
  - now rewrite Run' in Differ.
Qed.

End Secrecy.
