package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.option.SettingsOptions;
import dev.flow.internal.cli.view.Terminal;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * The base class of all commands except {@code submit} and {@code call}, with their common options.
 */
@Command(sortOptions = false, abbreviateSynopsis = true)
abstract class SubcommandBase implements Callable<Integer> {
  static final String RUN_DESCRIPTION =
      "A run's id, a unique start of it, last, or its run directory.";

  final CommandContext context;
  final Terminal terminal;

  @Mixin final SettingsOptions settings;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      order = 99,
      description = "Show this help.")
  boolean help;

  SubcommandBase(CommandContext context) {
    this.context = context;
    this.terminal = context.terminal();
    this.settings = new SettingsOptions(context);
  }
}
