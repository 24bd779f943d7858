package dev.flow.internal.cli.command;

import dev.flow.internal.cli.option.WorkflowFlags;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.spi.Definition;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/**
 * A command's arguments are read twice: once to find the workflow, and again with that workflow's
 * flags.
 */
final class TwoPassParser {
  private final CommandSpec first;
  private final CommandSpec command;
  private final CommandLine parser;

  /** Takes the command as it was first read, and a new object for its own options. */
  TwoPassParser(CommandSpec first, Object options, Terminal terminal) {
    this.first = first;
    this.command =
        CommandSpec.create()
            .name(first.qualifiedName())
            .addMixin("options", CommandSpec.forAnnotatedObject(options));
    command
        .usageMessage()
        .description(first.usageMessage().description())
        .sortOptions(false)
        .abbreviateSynopsis(true);
    this.parser = RootCommand.configure(new CommandLine(command), terminal);
  }

  void printUsage() {
    parser.usage(parser.getOut());
  }

  /** Fills in the options, and returns what was typed for the workflow's flags. */
  Map<String, List<String>> parse(Definition workflow) {
    WorkflowFlags.addTo(command, workflow);
    List<String> arguments = first.commandLine().getParseResult().originalArgs();
    String[] own =
        arguments
            .subList(arguments.indexOf(first.name()) + 1, arguments.size())
            .toArray(String[]::new);
    return WorkflowFlags.read(parser.parseArgs(own), workflow);
  }
}
