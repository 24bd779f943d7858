package dev.flow.internal.cli.option;

import dev.flow.internal.cli.CommandContext;
import java.util.LinkedHashSet;
import java.util.Set;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of {@code submit} itself. */
public final class SubmitOptions {
  @Mixin public final SubmitAndCallOptions run;

  @Option(
      names = "--force-tasks",
      paramLabel = TaskOrCallsArgument.LABEL,
      split = TaskOrCallsArgument.LIST_SEPARATOR,
      splitSynopsisLabel = ",",
      description = "Execute these tasks or calls, whatever is cached.")
  public Set<String> forced = new LinkedHashSet<>();

  @Option(names = "--fail-fast", description = "Cancel everything else at the first failure.")
  public boolean failFast;

  @Option(names = "--dry-run", description = "Say what would run and why, and change nothing.")
  public boolean dryRun;

  @Mixin public final WaitOptions waiting;

  public SubmitOptions(CommandContext context) {
    this.run = new SubmitAndCallOptions(context);
    this.waiting = new WaitOptions(context);
  }
}
