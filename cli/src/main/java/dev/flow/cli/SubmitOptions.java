package dev.flow.cli;

import java.util.LinkedHashSet;
import java.util.Set;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of {@code submit} itself. */
final class SubmitOptions {
  @Mixin final RunOptions run;

  @Option(
      names = "--force-tasks",
      paramLabel = "TASK",
      split = ",",
      description = "Execute these tasks, whatever is cached.")
  Set<String> forced = new LinkedHashSet<>();

  @Option(names = "--fail-fast", description = "Cancel everything else at the first failure.")
  boolean failFast;

  @Option(names = "--dry-run", description = "Say what would run and why, and change nothing.")
  boolean dryRun;

  @Mixin final WaitOptions waiting;

  SubmitOptions(CommandContext invocation) {
    this.run = new RunOptions(invocation);
    this.waiting = new WaitOptions(invocation);
  }
}
