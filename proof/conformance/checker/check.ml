(** Checks that each trace on standard input is a path through its protocol.

    Given a file of excuses, it also checks that the traces take every other transition. *)

let fail report =
  print_string report;
  exit 1

let instances : (string, Graph.t * Coverage.t) Hashtbl.t = Hashtbl.create 64
let fields separator line = List.map String.trim (String.split_on_char separator line)

let check_first_values (graph : Graph.t) heading values =
  values |> List.iter @@ fun text ->
  Scanf.sscanf text "%s %d" @@ fun location value ->
  if graph.first_value location <> Some value then
    fail (Printf.sprintf "REJECTED %s: the protocol does not start with %s\n" heading text)

let check_trace (graph : Graph.t) seen heading thread scenario texts =
  let events = Array.of_list (List.map Event.parse texts) in
  let on_move = Coverage.note_move seen (Protocols.kind_of_thread heading thread) in
  Array.iter (Coverage.note_event seen) events;
  match Path.follow ~on_move (graph.first_node thread) events with
  | Ok () -> ()
  | Error rejection ->
      fail
        (Printf.sprintf "REJECTED %s: thread %d of %s\n%s" heading thread scenario
           (Path.explain rejection events))

let check_line line =
  match fields '|' line with
  | [ heading; thread; scenario; events ] ->
      let graph, seen =
        Graph.remembered instances heading (fun () -> (Protocols.find heading, Coverage.create ()))
      in
      let texts = List.filter (( <> ) "") (fields ';' events) in
      if thread = "start" then check_first_values graph heading texts
      else check_trace graph seen heading (int_of_string thread) scenario texts
  | _ -> failwith ("not a trace: " ^ line)

let check_coverage excused =
  let headings, seen = List.split (List.of_seq (Hashtbl.to_seq instances)) in
  let untaken = Coverage.untaken (List.map snd seen) in
  let except others = List.filter (fun name -> not (List.mem name others)) in
  let untraced =
    Protocols.names
    |> List.concat_map (fun name -> List.map (fun (wait, _) -> name ^ " " ^ wait) Protocols.waits)
    |> List.append Protocols.mpmc_headings
    |> List.filter (fun prefix -> not (List.exists (String.starts_with ~prefix) headings))
  in
  let faults label = List.map (fun name -> label ^ " " ^ name ^ "\n") in
  match
    faults "UNTRACED" untraced
    @ faults "UNTAKEN" (except excused untaken)
    @ faults "STALE EXCUSE" (except untaken excused)
  with
  | [] ->
      Printf.printf "they take %d transitions, and %d others are excused\n"
        (Hashtbl.length Coverage.taken) (List.length untaken)
  | faults -> fail (String.concat "" faults)

let () =
  try
    let check count line = check_line line; count + 1 in
    let count = Seq.fold_left check 0 (Excuses.lines stdin) in
    Printf.printf "%d traces are paths through the protocols\n" count;
    if Array.length Sys.argv > 1 then check_coverage (Excuses.read Sys.argv.(1))
  with Failure reason | Sys_error reason ->
    prerr_endline ("error: " ^ reason);
    exit 2
