package dev.flow.cli;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.flow.internal.settings.SubmitFlags;
import org.junit.jupiter.api.Test;
import picocli.CommandLine.Model.CommandSpec;

class ArchitectureTest {
  @Test
  void theCommandSharesHelpersForTextAndStartUpAndOtherwiseUsesThePublicApi() {
    noClasses()
        .should()
        .dependOnClassesThat(
            resideInAPackage("dev.flow.internal..")
                .and(
                    resideOutsideOfPackages(
                        "dev.flow.internal.text",
                        "dev.flow.internal.startup",
                        "dev.flow.internal.cli..")))
        .check(
            new ClassFileImporter()
                .withImportOption(new ImportOption.DoNotIncludeTests())
                .importPackages("dev.flow.cli", "dev.flow.internal.cli"));
  }

  @Test
  void submitHasNoFlagThatAWorkflowMayUse() {
    assertThat(CommandSpec.forAnnotatedObject(new SubmitOptions()).optionsMap().keySet())
        .isSubsetOf(SubmitFlags.RESERVED);
  }
}
