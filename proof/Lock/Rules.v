(** The rules that each step of the lock obeys.

    A thread has finitely many states and the word at most twelve values, so the rules are checked
    by computation. The other files reason from the rules, for any number of threads. *)

From Secrsl Require Export Model.Arc Lock.Protocol.

Definition is_held (v : Z) : bool := Z.land v 3 =? CLAIMED.
Definition is_level (x : option level) (k : level) : bool :=
  match x with Some k' => same_level k' k | None => false end.
Definition is_free_at (v : Z) : level -> bool := is_level (decode (Z.land v 3)).

Definition word_after (v : Z) (e : event) : Z :=
  match e with Stores Word _ v' | Modifies Word _ v' => v' | _ => v end.

(** * What a thread's state says *)

Definition has_lock (me : local) : bool :=
  match at_ me with
  | TakeValue _ | Locked _ | Holding | PutValue _ | Unlocking _ => true
  | _ => false
  end.

(** Where the value is, if this thread owns it. *)
Inductive phase := Outside | InSlot (k : level) | InHand (k : level) | WithCaller.

Definition phase_of (me : local) : phase :=
  match at_ me with
  | TakeValue k | Unlocking k | TakeOut k => InSlot k
  | Locked k | PutValue k | Freeing (Some k) | Finish (Some k) => InHand k
  | Holding | Finished true => WithCaller
  | _ => Outside
  end.

Definition stage_of (me : local) : stage :=
  match at_ me with
  | Leave _ | Gone => Left
  | PeekLevel | TakeOut _ | Freeing _ => Last
  | Finish _ | Finished _ => Freed
  | _ => Sharing
  end.

Definition is_busy (me : local) : bool :=
  match at_ me with Idle | Holding | Gone | Finished _ => false | _ => true end.
Definition is_with_caller (me : local) : bool :=
  match phase_of me with WithCaller => true | _ => false end.
Definition is_peeking_level (me : local) : bool :=
  match at_ me with PeekLevel => true | _ => false end.
Definition may_be_asleep (me : local) : bool :=
  match at_ me with Claim => has_slept me | _ => false end.

(** The word makes sure of a later wake-up: the next unlock will find [SLEEPER]. *)
Definition promises_wake_up (v : Z) : bool := has_sleeper v && is_held v.

(** A thread that is awake will wake a sleeper, or will make the word promise to. *)
Definition owes_wake_up (v : Z) (me : local) : bool :=
  match at_ me with
  | ClearingSleeper => has_sleeper v
  | Waking => true
  | _ => has_slept me
  end.

Section Rules.
Context (w : wait) (highest : level).

Definition words : list Z :=
  flat_map (fun flags => map (Z.add flags) (CLAIMED :: map encode (levels highest)))
           (0 :: only_if (sleeps w) [RESERVED; SLEEPER; RESERVED + SLEEPER]).
Definition is_word (v : Z) : bool := existsb (Z.eqb v) words.

Definition well_formed (me : local) : bool :=
  let allowed k := existsb (same_level k) (levels highest) in
  implb (has_reserved me) (has_slept me) && implb (has_slept me) (sleeps w) &&
  match at_ me with
  | Claim | Contend => true
  | Exchange seen k => is_word seen && is_level (accept w (has_slept me) seen) k
  | AnnounceSleep reserve => sleeps w && implb reserve (has_slept me)
  | Sleeping v => is_word v && (promises_wake_up v || is_reserved v && negb (has_slept me))
  | ClearingReserved => has_reserved me
  | PassingOn => has_slept me && negb (has_reserved me)
  | PutValue k | Unlocking k => allowed k && negb (has_slept me)
  | ClearingSleeper => sleeps w && negb (has_slept me)
  | _ => negb (has_slept me)
  end.

(** The thread's state agrees with the word's newest value. *)
Definition fits (me : local) (v : Z) : bool :=
  implb (has_lock me) (is_held v) && implb (has_reserved me) (is_reserved v) &&
  implb (is_peeking_level me) (negb (is_held v) && negb (is_reserved v)).

Section Step.
Context (me : local) (v : Z) (e : event) (next : local).
Let v' := word_after v e.

(** Only [Spin] stores, and only over [CLAIMED], which no CAS expects. *)
Definition event_rule : bool :=
  match e with
  | Stores Word _ _ => negb (sleeps w) && (v =? CLAIMED)
  | Reads Word _ _ | Modifies (Word | Owners) _ _ | Puts Slot | Takes Slot | StaysAwake Word
  | WakesOne Word _ | WakesNobody Word | WakesEarly
  | Decided | Calls _ _ | Returns _ _ _ | Frees => true
  | FallsAsleep Word =>
      may_be_asleep next && (promises_wake_up v || is_reserved v && negb (has_reserved next))
  | _ => false
  end.

(** A bit of the word changes exactly when a thread takes or gives up what it stands for. *)
Definition token_rule (has : local -> bool) (is_set : Z -> bool) : bool :=
  if eqb (has me) (has next) then eqb (is_set v) (is_set v')
  else eqb (is_set v) (has me) && eqb (is_set v') (has next).

Definition phase_rule : bool :=
  match phase_of me, e, phase_of next with
  | Outside, Modifies Word o _, InSlot k => acquires o && is_free_at v k
  | Outside, (Decided | Reads _ _ _), InSlot k =>
      is_peeking_level me && negb (has_lock next) && is_free_at v k
  | InSlot k, Takes _, InHand k' | InHand k, Puts _, InSlot k' =>
      same_level k k' && eqb (has_lock me) (has_lock next)
  | InHand k, Returns _ _ (Some k'), WithCaller =>
      same_level k k' && eqb (has_lock me) (has_lock next)
  | WithCaller, Calls _ (Some k), InHand k' => same_level k k' && has_lock me
  | InHand k, Frees, InHand k' => same_level k k' && negb (has_lock next)
  | InSlot k, (Stores _ o _ | Modifies Word o _), Outside =>
      has_lock me && releases o && is_free_at v' k
  | Outside, Modifies Word _ _, Outside => sleeps w && (Z.land v' 3 =? Z.land v 3)
  | Outside, (Stores _ _ _ | Puts _ | Takes _ | Calls _ (Some _) | Returns _ _ (Some _)), _ => false
  | Outside, _, Outside => true
  | _, _, _ => false
  end.

Definition gives_wake_up : bool :=
  match e with WakesOne _ _ | WakesNobody _ => true | _ => false end.
Definition stays_awake : bool := match e with FallsAsleep _ => false | _ => true end.

(** A wake-up that was promised or owed is given, or is still promised or owed. *)
Definition wake_rule : bool :=
  implb (promises_wake_up v || owes_wake_up v me || has_sleeper v && negb (has_sleeper v'))
        (gives_wake_up || promises_wake_up v' || stays_awake && owes_wake_up v' next).

Definition call_rule : bool :=
  eqb (is_busy next)
      match e with Calls _ _ => true | Returns _ _ _ => false | _ => is_busy me end &&
  eqb (is_with_caller next)
      match e with
      | Returns _ _ (Some _) => true | Calls Unlock _ => false | _ => is_with_caller me
      end.

Definition rules : bool :=
  well_formed next && is_word v' && event_rule &&
  token_rule has_lock is_held && token_rule has_reserved is_reserved &&
  match e with WakesEarly => true | _ => phase_rule end &&
  wake_rule && call_rule.

End Step.

(** * Checking them *)

Definition readable (me : local) (v : Z) : list Z := if is_peeking_level me then [v] else words.

Definition action_obeys (me : local) (v : Z) (a : action local) : bool :=
  let ok := rules me v in
  let reading o next := forallb (fun x => ok (Reads Word o 0) (next x)) (readable me v) in
  match a with
  | Decide next => ok Decided next
  | Call op k next => ok (Calls op k) next
  | Return op r k next => ok (Returns op r k) next
  | Load Word o next => reading o next
  | Store l o x next => ok (Stores l o x) next
  | Modify Word o f x next => sleeps w && ok (Modifies Word o (modified f v x)) (next v)
  | Modify Owners o _ _ next => ok (Modifies Owners o 0) (next 1) && ok (Modifies Owners o 0)
    (next 2)
  | Cas Word o expected new won lost =>
      negb (expected =? CLAIMED) && implb (v =? expected) (ok (Modifies Word o new) won) &&
      reading Relaxed lost
  | Put l next => ok (Puts l) next
  | Take l next => ok (Takes l) next
  | Sleep Word x next => ok (if v =? x then FallsAsleep Word else StaysAwake Word) next
  | Wake l One next => ok (WakesOne l 0%nat) next && ok (WakesNobody l) next
  | Free next => ok Frees next
  | _ => false
  end.

Definition state_obeys (me : local) : bool :=
  implb (well_formed me) (forallb (fun v => implb (fits me v)
    (rules me v WakesEarly me &&
     forallb (action_obeys me v) (lock_actions NoFlaw w highest me))) words).

End Rules.

Lemma is_word_in w highest v : is_word w highest v = true -> In v (words w highest).
Proof. now intros (x & ? & ->%Z.eqb_eq)%existsb_exists. Qed.

Definition step_obeys w highest (at_ : step) : bool :=
  forallb (fun '(until, (has_slept, has_reserved)) => state_obeys w highest (Local at_ until has_slept has_reserved))
          (list_prod [Never; Now; At] (list_prod [true; false] [true; false])).

Lemma by_step w highest me :
  step_obeys w highest (at_ me) = true -> state_obeys w highest me = true.
Proof.
  destruct me as [at_ until has_slept has_reserved]. unfold step_obeys. rewrite forallb_forall. intros H.
  apply (H (until, (has_slept, has_reserved))).
  repeat apply in_prod; [destruct until|destruct has_slept|destruct has_reserved]; cbn; auto.
Qed.

(** Leaves the computation to [Qed], which would otherwise repeat it. *)
Ltac by_computing := vm_cast_no_check (eq_refl true).

Lemma steps_with_a_word_obey w highest : forallb (fun v =>
  forallb (step_obeys w highest) [Sleeping v; Exchange v Public; Exchange v Secret])
  (words w highest) = true.
Proof. destruct w, highest; by_computing. Qed.

Lemma every_state_obeys w highest me :
  well_formed w highest me = true -> state_obeys w highest me = true.
Proof.
  intros [_ Formed]%andb_prop. apply by_step.
  pose proof (proj1 (forallb_forall _ _) (steps_with_a_word_obey w highest)) as WithWord.
  destruct (at_ me) as [| | | |v k| | |v| | | | | | | | | | | | | | | | | | | | |].
  5, 8: apply andb_prop in Formed as [Word%is_word_in%WithWord _];
        apply (proj1 (forallb_forall _ _) Word); try destruct k; cbn; auto.
  all: clear; repeat match goal with
       | x : option _ |- _ => destruct x | x : level |- _ => destruct x
       | x : bool |- _ => destruct x | x : wait |- _ => destruct x
       end; by_computing.
Qed.
