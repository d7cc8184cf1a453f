%% The name under which the original Soter offers its input generators.
-include("soter.hrl").
