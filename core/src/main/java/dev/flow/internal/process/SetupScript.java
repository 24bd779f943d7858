package dev.flow.internal.process;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.regex.Pattern;

/** Builds the bash that runs a user's setup lines. */
public final class SetupScript {
  /** The exit status when a line fails. */
  public static final int FAILED = 72;

  private static final Pattern USES_MODULES = Pattern.compile("\\b(module|ml)\\b");

  // Only a login shell defines module by itself.
  private static final String DEFINE_MODULE =
      """
      for flow_init in "${MODULESHOME-}/init/bash" /etc/profile.d/{modules,lmod,z00_lmod}.sh \\
        /usr/share/{modules,Modules,lmod/lmod}/init/bash; do
        ! type module &>/dev/null && [ -r "$flow_init" ] && . "$flow_init" </dev/null >&2
      done
      """;

  private SetupScript() {}

  /** Runs the lines with their output on standard error, and exits at the first that fails. */
  public static String of(List<String> lines) {
    return (lines.stream().anyMatch(USES_MODULES.asPredicate()) ? DEFINE_MODULE : "")
        + lines.stream()
            .map(ShellQuoting::quote)
            .map(
                line ->
                    "eval %s </dev/null >&2 || { echo failed: %s >&2; exit %d; }\nset +eux\n"
                        .formatted(line, line, FAILED))
            .collect(joining());
  }
}
