package dev.flow.internal.cli.command;

import dev.flow.internal.cli.option.WorkflowFlags;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.spi.Definition;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/**
 * Parses a command's arguments a second time, once the workflow's own flags are known.
 *
 * <p>Take {@code flow submit -w Count.java --text a.txt --force}. The first pass, in {@link
 * RootCommand}, skips the unknown {@code --text a.txt} and yields {@code -w Count.java}, which is
 * enough to load the workflow. This class then adds the workflow's flag {@code --text} to Flow's
 * own options, and parses the same arguments again. That fills a new options object, with {@code
 * --force} set, and returns <code>{text=[a.txt]}</code>. A misspelled {@code --txet} is an error
 * only in this second pass.
 */
final class TwoPassParser {
  private final CommandSpec first;
  private final CommandSpec command;
  private final CommandLine parser;

  /**
   * Creates the parser for the second pass.
   *
   * @param first the command as the first pass parsed it
   * @param options a new picocli-annotated object, which receives the command's own options
   */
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

  /** Fills in the options object, and returns the values typed for each of the workflow's flags. */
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
