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
final class TwoPassArgumentParser {
  private final CommandSpec firstPass;
  private final CommandSpec secondPass;
  private final CommandLine parser;

  /**
   * Creates the parser for the second pass.
   *
   * @param firstPass the command as the first pass parsed it
   * @param options a new picocli-annotated object, which receives the command's own options
   */
  TwoPassArgumentParser(CommandSpec firstPass, Object options, Terminal terminal) {
    this.firstPass = firstPass;
    this.secondPass =
        CommandSpec.create()
            .name(firstPass.qualifiedName())
            .addMixin("options", CommandSpec.forAnnotatedObject(options));
    secondPass
        .usageMessage()
        .description(firstPass.usageMessage().description())
        .sortOptions(false)
        .abbreviateSynopsis(true);
    this.parser = RootCommand.configure(new CommandLine(secondPass), terminal);
  }

  /** Adds the options of another picocli-annotated object, which only the second pass knows. */
  void addOptions(Object more) {
    secondPass.addMixin(more.getClass().getName(), CommandSpec.forAnnotatedObject(more));
  }

  void printUsage() {
    parser.usage(parser.getOut());
  }

  /** Fills in the options object, and returns the values typed for each of the workflow's flags. */
  Map<String, List<String>> parse(Definition workflow) {
    WorkflowFlags.addTo(secondPass, workflow);
    List<String> arguments = firstPass.commandLine().getParseResult().originalArgs();
    String[] subcommandArguments =
        arguments
            .subList(arguments.indexOf(firstPass.name()) + 1, arguments.size())
            .toArray(String[]::new);
    return WorkflowFlags.read(parser.parseArgs(subcommandArguments), workflow);
  }
}
