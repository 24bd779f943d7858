package dev.flow.internal.cli.option;

import dev.flow.spi.Definition;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Option;

/**
 * The flag {@code --only} of {@code submit}. A workflow may have a flag of that name, which wins.
 * So this one is not among the {@link SubmitOptions}, and is added once the workflow is known.
 */
public final class OnlyOption {
  @Option(
      names = "--only",
      paramLabel = TaskOrCallsArgument.LABEL,
      split = TaskOrCallsArgument.LIST_SEPARATOR,
      splitSynopsisLabel = ",",
      description =
          "Run only these tasks or calls, and what they need. :NAME=VALUE selects calls in every task. Repeatable.")
  List<String> selections = new ArrayList<>();

  public static boolean isTakenBy(Definition workflow) {
    return workflow.flags().stream().anyMatch(flag -> flag.name().equals("only"));
  }

  /** The setting that the flag stands for; empty if it was not given. */
  public Map<String, String> settings() {
    return selections.isEmpty() ? Map.of() : Map.of("run.only", String.join("\n", selections));
  }
}
