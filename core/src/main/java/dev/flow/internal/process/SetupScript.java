package dev.flow.internal.process;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.regex.Pattern;

/** Builds the bash that runs a user's setup lines. */
public final class SetupScript {
  /** The exit status when a line fails. */
  public static final int FAILED = 72;

  /** Starts the line on standard error that says why a setup has failed. */
  public static final String FAILURE_PREFIX = "setup ended";

  private static final Pattern USES_MODULES = Pattern.compile("\\b(module|ml)\\b");

  // Only a login shell defines module by itself.
  private static final String DEFINE_MODULE =
      """
      for flow_init in "${MODULESHOME-}/init/bash" /etc/profile.d/{modules,lmod,z00_lmod}.sh \\
        /usr/share/{modules,Modules,lmod/lmod}/init/bash; do
        ! type module &>/dev/null && [ -r "$flow_init" ] && . "$flow_init" </dev/null >&2
      done
      """;

  // The variable holds the line that is running, and is empty once the lines are through.
  private static final String RUN_LINE =
      """
      flow_setup_line=%s
      eval %s </dev/null >&2 || flow_setup_failed
      set +eux
      """;
  private static final String DEFINE_FAILURE =
      """
      flow_setup_failed() {
        echo "%s with exit status $?: $flow_setup_line" >&2
        flow_setup_line=
        exit %d
      }
      """
          .formatted(FAILURE_PREFIX, FAILED);
  private static final String FAIL_ON_EXIT =
      "trap 'case ${flow_setup_line-} in ?*) flow_setup_failed; esac' EXIT\n";
  private static final int MAX_SHOWN_LENGTH = 500;

  private SetupScript() {}

  /** Runs the lines with their output on standard error, and exits at the first that fails. */
  public static String of(List<String> lines) {
    if (lines.isEmpty()) {
      return "";
    }
    return (lines.stream().anyMatch(USES_MODULES.asPredicate()) ? DEFINE_MODULE : "")
        + DEFINE_FAILURE
        + lines.stream()
            .map(
                line ->
                    RUN_LINE.formatted(ShellQuoting.quote(abridge(line)), ShellQuoting.quote(line)))
            .collect(joining())
        + "flow_setup_line=\n";
  }

  /**
   * Like {@link #of}, but a line that exits fails too. Otherwise {@code exit 0} would skip what
   * follows, and pass for its success. This takes the shell's {@code EXIT} trap.
   */
  public static String failingOnExit(List<String> lines) {
    return lines.isEmpty() ? "" : FAIL_ON_EXIT + of(lines);
  }

  private static String abridge(String line) {
    String flat = line.strip().replaceAll("\\s*\\R\\s*", " ");
    return flat.length() <= MAX_SHOWN_LENGTH ? flat : flat.substring(0, MAX_SHOWN_LENGTH) + "...";
  }
}
