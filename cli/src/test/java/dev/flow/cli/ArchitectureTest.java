package dev.flow.cli;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.option.SubmitOptions;
import dev.flow.internal.cli.view.CommandStreams;
import dev.flow.internal.settings.SubmitFlags;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import picocli.CommandLine.Model.CommandSpec;

/** Checks which packages the command may use, and that the flags of submit are reserved. */
class ArchitectureTest {
  @Test
  void theCommandSharesHelpersForTextProcessesAndStartUpAndOtherwiseUsesThePublicApi() {
    noClasses()
        .should()
        .dependOnClassesThat(
            resideInAPackage("dev.flow.internal..")
                .and(
                    resideOutsideOfPackages(
                        "dev.flow.internal.text",
                        "dev.flow.internal.process",
                        "dev.flow.internal.startup",
                        "dev.flow.internal.cli..")))
        .check(
            new ClassFileImporter()
                .withImportOption(new ImportOption.DoNotIncludeTests())
                .importPackages("dev.flow.cli", "dev.flow.internal.cli"));
  }

  @Test
  void submitHasNoFlagThatAWorkflowMayUse() {
    CommandContext any = CommandContext.of(Path.of(""), Map.of(), CommandStreams.ofThisProcess());
    assertThat(CommandSpec.forAnnotatedObject(new SubmitOptions(any)).optionsMap().keySet())
        .isSubsetOf(SubmitFlags.RESERVED);
  }
}
