%% @doc Ends what an application leaves behind, without a question to every process of the node.
-module(soter_rt_application_master).

-export([kill_all_procs/0]).

%% A process that ends between the listing and the question is not counted, as in
%% OTP, so a child that it has just spawned may survive.
-spec kill_all_procs() -> ok.
kill_all_procs() ->
    case [exit(Pid, kill) || Pid <- soter_rt:led_by(self()), is_process_alive(Pid)] of
        [] -> ok;
        _ -> kill_all_procs()
    end.
