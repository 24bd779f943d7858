package dev.flow.cli;

import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What all commands but {@code submit} have in common. */
@Command(sortOptions = false, abbreviateSynopsis = true)
abstract class FlowCommand implements Callable<Integer> {
  static final String RUN = "A run's id, a unique start of it, last, or its run directory.";

  @Mixin SettingsOptions settings = new SettingsOptions();

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      order = 99,
      description = "Show this help.")
  boolean help;
}
