-- `strong` on the pattern as written: @minimize does not pass to a file that includes another.

-- @include strong
