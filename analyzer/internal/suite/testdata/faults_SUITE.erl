-module(faults_SUITE).
-compile([export_all, nowarn_export_all]).

%= fails/1: violated: fails in the plain schedule: test raises exit:{test_case_failed, no}
%= returns/1: violated: fails in the plain schedule: test returns {fail, no}
%= trapped/1: violated: fails in the plain schedule: hang: test still waits for a message at its time limit of 2000 ms
%= refused/1: violated: fails in init_per_testcase in the plain schedule
%= claims/1 (racing): violated: fails by a race
%= claims/1 (racing) #2: violated: fails by a race
%= fails/1 (broken): violated: fails in init_per_group in the plain schedule
%= returns/1 (ordered): violated: fails in the plain schedule
%= claims/1 (ordered): skipped
all() -> [fails, returns, trapped, refused, {group, racing, [parallel]}, {group, broken}, {group, ordered}].

groups() -> [{racing, [], [claims, claims]}, {broken, [], [fails]}, {ordered, [sequence], [returns, claims]}].

init_per_group(broken, _) -> exit(broken);
init_per_group(_, Config) -> Config.
end_per_group(_, _) -> ok.

init_per_testcase(refused, _) -> {fail, refused};
init_per_testcase(_, Config) -> Config.

fails(_) -> ct:fail(no).
returns(_) -> {fail, no}.
trapped(_) -> ct:timetrap({seconds, 2}), receive never -> ok end.
refused(_) -> ok.
claims(_) -> register(claimed, self()), unregister(claimed).
