(** Replays the transcripts on standard input on the extracted state machine of [mpmc]'s wait queues.
    Each call must have the same result, and leave the same queues, as it did in the Rust. *)

open Machine

let rec nat n = if n = 0 then O else S (nat (n - 1))
let rec int = function O -> 0 | S n -> 1 + int n
let queue_ids = [ Senders; Threads; Futures; Reserved; Streams; Closing ]

(** What a waiter's owner keeps. A sender's message is its name. *)
type owner = { role : string; select : int option; mutable ticket : int; mutable place : int option }

let capacity = ref None
let state = ref start
let owners : (int, owner) Hashtbl.t = Hashtbl.create 64

(** What the current call has woken, and whether it has left a batch unfinished. *)
let tasks, threads, is_unfinished = (ref [], ref 0, ref false)

let name_of (waiter : waiter) =
  let is_its (_, owner) = owner.ticket = int waiter.ticket in
  fst (List.find is_its (List.of_seq (Hashtbl.to_seq owners)))

let set_place name place = (Hashtbl.find owners name).place <- place

(** The rare turns that the transcripts must take, and how often they have. *)
let rarities : (string, int) Hashtbl.t = Hashtbl.create 8

let count_rarities operation (before : state) (after : state) =
  let count rarity happened =
    let so_far = Option.value ~default:0 (Hashtbl.find_opt rarities rarity) in
    Hashtbl.replace rarities rarity (so_far + Bool.to_int happened)
  in
  let lost id = List.filter (fun w -> not (List.mem w (after.queue id))) (before.queue id) in
  let is_by_owner = match operation with Cancel _ | PollEnqueued _ -> true | _ -> false in
  let quietly_lost id = (not is_by_owner) && (not after.is_closed) && lost id <> [] in
  let was_won id = List.exists (fun w -> is_among before.selected w.kind_of) (lost id) in
  count "batches left unfinished" after.owes_resume;
  count "reservations withdrawn" (quietly_lost Reserved);
  count "sends of a won select skipped" (quietly_lost Senders && was_won Senders);
  count "receives of a won select skipped" (quietly_lost Threads && was_won Threads);
  count "returns with an old ticket"
    (match operation with
    | PollReceive (S _) -> after.queue Futures <> before.queue Futures
    | _ -> false)

(** One hold of the locks. Unless it is [deferred], its batches are then resumed to their end. *)
let rec step ?(deferred = false) ?(joined = ignore) caller operation =
  let before = { !state with log = []; owes_resume = false } in
  let after = perform !capacity before operation in
  state := after;
  count_rarities operation before after;
  if after.last_ticket <> before.last_ticket then joined (int before.last_ticket + 1);
  List.rev after.log |> List.iter (function
    | Sent m -> set_place (int m) None
    | Received (Caller, m) -> set_place caller (Some (int m))
    | Received (Waiting w, m) | Passed (w, m) -> set_place (name_of w) (Some (int m))
    | _ -> ());
  List.rev after.woken |> List.iter (fun w ->
    if w.kind_of = Task then tasks := name_of w :: !tasks
    else threads := !threads + Bool.to_int (takes_room after w));
  if after.owes_resume then
    if deferred && !capacity <> None then is_unfinished := true else step caller Resume

let add ?select role name place =
  let owner = { role; select; ticket = 0; place } in
  Hashtbl.replace owners name owner;
  owner

let queue_of owner =
  let is_its (w : waiter) = int w.ticket = owner.ticket in
  List.find_opt (fun id -> List.exists is_its (!state.queue id)) queue_ids

let show_place = function Some m -> Printf.sprintf "Some(%d)" m | None -> "None"

let show_poll owner =
  if queue_of owner = None then "Ready(" ^ show_place owner.place ^ ")" else "Pending"

(** [Operation::poll]. For a thread or a select it only asks whether the node is back. *)
let poll name =
  let owner = Hashtbl.find owners name in
  let old = nat owner.ticket and has_joined = ref false in
  let joined ticket = owner.ticket <- ticket; has_joined := true in
  if owner.role <> "Blocked" then (
    queue_of owner |> Option.iter (fun id -> step name (PollEnqueued (id, old)));
    match (queue_of owner, owner.role, owner.place) with
    | None, "Send", Some m -> step ~joined name (PollSend (nat m))
    | None, "Receive", None -> step ~joined name (PollReceive old)
    | None, "Stream", None -> step ~joined name PollStream
    | None, "Closed", _ -> step ~joined name PollClosed
    | _ -> ());
  (* A send may be served in the step in which it joins. It is then woken, like any other. *)
  if !has_joined then "Pending" else show_poll owner

let at_once name place operation =
  let owner = add "Blocked" name place in
  step name operation;
  show_place owner.place

let block name place operation =
  let owner = add "Blocked" name place in
  step ~deferred:true ~joined:(fun ticket -> owner.ticket <- ticket) name operation;
  show_poll owner

let register first sends receives =
  let place index = if index < sends then Some (first + index) else None in
  let arm index = add ~select:first "Blocked" (first + index) (place index) in
  let arms = List.init (sends + receives) arm in
  let joined ticket = List.iteri (fun index arm -> arm.ticket <- ticket + index) arms in
  let messages = List.init sends (fun index -> nat (first + index)) in
  step ~deferred:true ~joined first (Register (nat first, messages, nat receives))

let fall_asleep name =
  let sleeper = Hashtbl.find owners name in
  owners |> Hashtbl.iter (fun _ owner ->
    if owner == sleeper || (owner.select <> None && owner.select = sleeper.select) then
      step name (FallsAsleep (nat owner.ticket)))

(** Returns the call's result, as the Rust would print it. *)
let make_call words =
  let name = List.find_map int_of_string_opt words |> Option.value ~default:0 in
  let how = if List.mem "Skip" words then Skip else Respect in
  let owner () = Hashtbl.find owners name and unit () = "()" in
  match words with
  | "FastSend" :: _ -> at_once name (Some name) (FastSend (nat name))
  | "FastReceive" :: _ -> at_once name None FastReceive
  | "TrySend" :: _ -> at_once name (Some name) (TrySend (nat name, how))
  | "TryReceive" :: _ -> at_once name None (TryReceive how)
  | "BlockingSend" :: _ -> block name (Some name) (BlockingSend (nat name))
  | "BlockingReceive" :: _ -> block name None BlockingReceive
  | "Start" :: role :: _ ->
      ignore (add role name (if role = "Send" then Some name else None));
      poll name
  | "Poll" :: _ -> poll name
  | "Cancel" :: _ ->
      queue_of (owner ()) |> Option.iter (fun id -> step name (Cancel (id, nat (owner ()).ticket)));
      show_place (owner ()).place
  | [ "Register"; _; sends; receives ] ->
      unit (register name (int_of_string sends) (int_of_string receives))
  | "FallAsleep" :: _ -> unit (fall_asleep name)
  | "SelectElsewhere" :: _ ->
      unit (Option.iter (fun id -> step name (SelectedElsewhere (nat id))) (owner ()).select)
  | [ "Resume" ] -> unit (step ~deferred:true name Resume)
  | [ "Close" ] -> unit (step ~deferred:true name Close)
  | [ "DropLastReceiver" ] -> unit (step name DropLastReceiver)
  | _ -> failwith ("not a call: " ^ String.concat " " words)

let describe () =
  let queue id =
    let oldest = match !state.queue id with w :: _ -> int w.ticket | [] -> 0 in
    Printf.sprintf "%d@%d" (List.length (!state.queue id)) oldest
  in
  Printf.sprintf "queues %s len %d closed %b tasks [%s] threads %d unfinished %b"
    (String.concat " " (List.map queue queue_ids))
    (List.length !state.buffer) !state.is_closed
    (String.concat ", " (List.rev_map string_of_int !tasks))
    !threads !is_unfinished

(** [so_far] is the run's lines, newest first. *)
let replay so_far line =
  let call = String.trim (List.hd (String.split_on_char '|' line)) in
  match String.split_on_char ' ' call with
  | "capacity" :: slots :: _ ->
      capacity := Option.map nat (int_of_string_opt slots);
      state := start;
      Hashtbl.reset owners;
      [ line ]
  | words ->
      tasks := [];
      threads := 0;
      is_unfinished := false;
      let result = make_call words in
      let expected = String.concat " | " [ call; result; describe () ] in
      if expected <> line then (
        List.iter print_endline (List.rev so_far);
        Printf.printf "DIFFERENT. The Rust did:\n%s\nThe state machine expected:\n%s\n" line expected;
        exit 1);
      line :: so_far

let () =
  let next_line () = try Some (input_line stdin, ()) with End_of_file -> None in
  let lines = List.of_seq (Seq.unfold next_line ()) in
  ignore (List.fold_left replay [] lines);
  Printf.printf "%d lines of transcripts agree with the wait queues' state machine\n"
    (List.length lines);
  let counts = List.sort compare (List.of_seq (Hashtbl.to_seq rarities)) in
  counts |> List.iter (fun (rarity, count) -> Printf.printf "  %d %s\n" count rarity);
  if counts = [] || List.exists (fun (_, count) -> count = 0) counts then exit 2
