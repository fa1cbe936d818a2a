(** Straight-line programs, and a search of every run that one has. *)

From Coq Require Import ZifyBool.
From Secrsl Require Export Model.Invariant.

Scheme Equality for error.

Inductive instruction :=
| load (l : location) (o : ordering)
| store (l : location) (o : ordering) (v : Z)
| increment (l : location) (o : ordering)
| cas (l : location) (o : ordering) (expected new : Z)
| go_on_if (l : location) (o : ordering) (v : Z)  (* a load; any other value ends the thread *)
| read_plain (l : location)
| write_plain (l : location) (v : Z)
| free.

(** [got] is what each load, increment, CAS and plain read has found, in order. *)
Record local := Local { to_do : list instruction; got : list Z }.

Definition action_of (i : instruction) (rest : list instruction) (got : list Z) : action local :=
  let go := Local rest got in
  let note v := Local rest (got ++ [v]) in
  match i with
  | load l o => Load l o note
  | store l o v => Store l o v go
  | increment l o => Modify l o FetchAdd 1 note
  | cas l o expected new => Cas l o expected new (note expected) note
  | go_on_if l o v => Load l o (fun found => if found =? v then go else Local [] got)
  | read_plain l => ReadNumber l note
  | write_plain l v => WriteNumber l v go
  | free => Free go
  end.

(** One list for each thread. Every location starts at 0. *)
Definition program (code : list (list instruction)) : protocol local :=
  {| threads := length code;
     first_local t := Local (nth t code []) [];
     first_value _ := 0;
     first_content _ := Blank;
     actions _ me := match to_do me with [] => [] | i :: rest => [action_of i rest (got me)] end |}.

Section Search.
Context (code : list (list instruction)).
Notation P := (program code).

(** What the threads have found, the first thread's first. *)
Definition findings (s : state local) : list Z :=
  flat_map (fun t => got (local_of s t)) (everyone P).

Definition can_find (wanted : list Z) : Prop := exists s, reachable P s /\ findings s = wanted.

Definition staleness (s : state local) t : nat :=
  match to_do (local_of s t) with
  | (load l _ | increment l _ | cas l _ _ _ | go_on_if l _ _) :: _ =>
      Z.to_nat (latest s l - seen s t l)
  | _ => 0
  end.

Definition candidates (s : state local) : list move :=
  flat_map (fun t => map (fun n => picking t 0 (Z.of_nat n)) (seq 0 (S (staleness s t))))
           (everyone P).

Definition picked (s : state local) t (pick : Z) : nat :=
  if (0 <=? pick) && (pick <=? Z.of_nat (staleness s t)) then Z.to_nat pick else 0.

Lemma only_readable_picks_matter (s : state local) t i rest pick outcome :
  to_do (local_of s t) = i :: rest ->
  let settles := settle P s (asleep_on s) t (action_of i rest (got (local_of s t))) in
  settles pick = Some outcome -> settles (Z.of_nat (picked s t pick)) = Some outcome.
Proof.
  intros Next. unfold picked. destruct (_ && _) eqn:InRange; [now rewrite Z2Nat.id by lia|].
  unfold staleness in InRange. rewrite Next in InRange.
  destruct i; cbn; try easy; replace (pick =? 0) with false by lia;
    replace (can_read s t l (latest s l - pick)) with false by (unfold can_read; lia); try easy.
  now destruct (_ =? _).
Qed.

Lemma no_offer_matters s m e next t a b :
  event_of P s m = Some (e, next) -> after s t e next a = after s t e next b.
Proof.
  intros E. apply (whatever_the_move _ _ _ _ _
    (fun e next => after s t e next a = after s t e next b) E). intros _.
  unfold whatever. destruct (asleep_on s _); [easy|]. cbn [actions program].
  now destruct (to_do _) as [|[]].
Qed.

Lemma candidates_suffice s m outcome : event_of P s m = Some outcome ->
  exists m', In m' (candidates s) /\ who m' = who m /\ event_of P s m' = Some outcome.
Proof.
  unfold event_of at 1. destruct (who m <? _)%nat eqn:T; [intros E|easy].
  exists (picking (who m) 0 (Z.of_nat (picked s (who m) (pick m)))). repeat split.
  - apply in_flat_map. exists (who m). split; [apply in_seq; apply Nat.ltb_lt in T; lia|].
    apply (in_map (fun n => picking (who m) 0 (Z.of_nat n))), in_seq.
    unfold picked. destruct (_ && _) eqn:?; lia.
  - unfold event_of. cbn [who choice pick picking actions program] in *. rewrite T.
    destruct (asleep_on s _); [easy|].
    destruct (to_do _) eqn:Next, (choice m) as [|[]]; try easy.
    now apply only_readable_picks_matter.
Qed.

(** Whether some run from [s] comes to a [wanted] state. Out of fuel, it says [unsure]. *)
Fixpoint search (unsure : bool) (wanted : state local -> bool) (fuel : nat) s : bool :=
  wanted s ||
  existsb (fun m => match step P s m, fuel with
                    | None, _ => false
                    | Some _, O => unsure
                    | Some s', S fuel => search unsure wanted fuel s'
                    end) (candidates s).

Lemma search_is_sound wanted fuel : forall s, reachable P s ->
  search false wanted fuel s = true -> exists s', reachable P s' /\ wanted s' = true.
Proof.
  induction fuel as [|fuel IH]; cbn [search]; intros s R [|(m & _ & Found)%existsb_exists]%orb_prop;
    eauto; destruct (step P s m) eqn:Step; try easy.
  eauto using reachable_step.
Qed.

Lemma search_is_complete wanted last moves : wanted last = true ->
  forall fuel s, run_from P s moves = Some last -> search true wanted fuel s = true.
Proof.
  intros Wanted. induction moves as [|m moves IH]; cbn [run_from]; intros fuel s.
  { intros [= ->]. destruct fuel; cbn [search]; now rewrite Wanted. }
  unfold step at 1. destruct (event_of P s m) as [[e next]|] eqn:E; [intros Run|easy].
  destruct (candidates_suffice s m _ E) as (m' & Candidate & Who & E').
  destruct fuel; cbn [search]; apply orb_true_iff, or_intror, existsb_exists; exists m';
    unfold step; rewrite E'; (split; [easy|]); [easy|].
  apply IH. now rewrite Who, (no_offer_matters s m e next _ _ (offer m) E).
Qed.

Definition searched unsure wanted : bool := search unsure wanted (length (concat code)) (start P).

Lemma found wanted : searched false wanted = true -> exists s, reachable P s /\ wanted s = true.
Proof. apply search_is_sound. now exists []. Qed.

Lemma not_found wanted s : searched true wanted = false -> reachable P s -> wanted s = false.
Proof.
  unfold searched. intros Search [moves Run]. apply not_true_iff_false. intros Wanted.
  now rewrite (search_is_complete wanted s moves) in Search.
Qed.

Definition has_found (wanted : list Z) s : bool :=
  if list_eq_dec Z.eq_dec (findings s) wanted then true else false.

Lemma allowed wanted : searched false (has_found wanted) = true -> can_find wanted.
Proof.
  intros (s & R & Found)%found. exists s. unfold has_found in Found.
  now destruct (list_eq_dec _ _ _).
Qed.

Lemma forbidden wanted : searched true (has_found wanted) = false -> ~ can_find wanted.
Proof.
  intros Search (s & R & Found). apply (not_found _ s) in Search; [|easy].
  unfold has_found in Search. now destruct (list_eq_dec _ _ _).
Qed.

Definition next_errors (s : state local) : list error := flat_map (errors P s) (candidates s).

Lemma committed e :
  searched false (fun s => existsb (error_beq e) (next_errors s)) = true -> can_commit P e.
Proof.
  intros (s & R & (e' & (m & _ & ?)%in_flat_map & ->%internal_error_dec_bl)%existsb_exists)%found.
  now exists s, m.
Qed.

Lemma never_errs :
  searched true (fun s => negb (is_none (hd_error (next_errors s)))) = false -> safe P.
Proof.
  intros Search s m R. apply (not_found _ s) in Search; [|easy].
  destruct (errors P s m) as [|e ?] eqn:Errors; [easy|]. assert (Listed : In e (next_errors s)).
  { unfold errors in Errors. destruct (event_of P s m) as [[]|] eqn:E; [|easy].
    destruct (candidates_suffice s m _ E) as (m' & ? & Who & E'). apply in_flat_map. exists m'.
    unfold errors. rewrite E', Who, Errors. now split; [|left]. }
  cbv beta in Search. destruct (next_errors s); [destruct Listed|discriminate Search].
Qed.

End Search.

Ltac by_search :=
  match goal with
  | |- can_find _ _ => apply allowed
  | |- ~ can_find _ _ => apply forbidden
  | |- can_commit _ _ => apply committed
  | |- safe _ => apply never_errs
  end; vm_compute; reflexivity.
