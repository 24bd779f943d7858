package dev.flow.cli;

import dev.flow.cli.view.Table;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.ValueType;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;

/** A workflow's flags on the command line. They are collected as text; the engine reads them. */
final class WorkflowFlags {
  private WorkflowFlags() {}

  static void addTo(CommandSpec command, Definition workflow) {
    for (Flag flag : workflow.flags()) {
      OptionSpec.Builder option =
          OptionSpec.builder(names(flag).toArray(String[]::new))
              .type(List.class)
              .auxiliaryTypes(String.class)
              .paramLabel(label(flag));
      command.addOption(
          flag.isSwitch()
              ? option.arity("0..1").fallbackValue("true").build()
              : option.arity("1").build());
    }
  }

  static Map<String, List<String>> read(ParseResult parsed, Definition workflow) {
    Map<String, List<String>> typed = new LinkedHashMap<>();
    for (Flag flag : workflow.flags()) {
      typed.put(flag.name(), parsed.matchedOptionValue("--" + flag.name(), List.<String>of()));
    }
    return typed;
  }

  static String help(Definition workflow) {
    Graph graph = workflow.graph();
    String heading =
        "\n"
            + graph.name()
            + (graph.description().isEmpty() ? "" : ": " + graph.description())
            + "\n";
    if (workflow.flags().isEmpty()) {
      return heading + "  It has no flags.";
    }
    Table table = new Table("  ");
    for (Flag flag : workflow.flags()) {
      table.row(
          String.join(", ", names(flag)) + (flag.isSwitch() ? "" : " " + label(flag)),
          (flag.help() + " " + notes(flag)).strip());
    }
    return heading + table;
  }

  private static List<String> names(Flag flag) {
    return Stream.concat(
            flag.shortName().map(letter -> "-" + letter).stream(), Stream.of("--" + flag.name()))
        .toList();
  }

  private static String label(Flag flag) {
    ValueType<?> one = flag.elementType().orElse(flag.plainType());
    String word;
    if (!flag.choices().isEmpty()) {
      word = String.join("|", flag.choices());
    } else if (one instanceof ValueType.EnumOf<?> constants) {
      word = String.join("|", constants.names());
    } else {
      Class<?> type = ((ValueType.Scalar<?>) one).type();
      word =
          type == String.class
              ? "TEXT"
              : type.getSimpleName()
                  .replaceAll("(?<=[a-z])(?=[A-Z])", "_")
                  .toUpperCase(Locale.ROOT);
    }
    return flag.elementType().isPresent() ? word + ",..." : word;
  }

  private static String notes(Flag flag) {
    return flag.isRequired()
        ? "(required)"
        : flag.defaultValue()
            .map(text -> "(default: " + (text.isEmpty() ? "empty" : text) + ")")
            .orElse("");
  }
}
