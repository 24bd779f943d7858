package dev.flow;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.db.RunReader;
import java.nio.file.Files;
import java.util.List;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;

/** Checks the layers of the core module, and which of them may use threads, files and databases. */
class ArchitectureTest {
  private static final List<String> TOP_DOWN =
      List.of(
          "dev.flow.internal.startup",
          "dev.flow.run",
          "dev.flow.internal.provenance",
          "dev.flow.internal.submit",
          "dev.flow.internal.dispatch",
          "dev.flow.internal.runtime..",
          "dev.flow.internal.engine..",
          "dev.flow.internal.alert",
          "dev.flow.internal.executor..",
          "dev.flow.internal.worker..",
          "dev.flow.internal.protocol",
          "dev.flow.internal.cache",
          "dev.flow.internal.software..",
          "dev.flow.internal.files..",
          "dev.flow.internal.store..",
          "dev.flow.internal.model..",
          "dev.flow.internal.label",
          "dev.flow.internal.settings..",
          "dev.flow.internal.value..",
          "dev.flow.internal.table..",
          "dev.flow.internal.text",
          "dev.flow.internal.process",
          "dev.flow.internal.graph",
          "dev.flow.spi",
          "dev.flow.data",
          "dev.flow",
          "dev.flow.internal.request");
  private static final JavaClasses CORE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.flow");

  @Test
  void packagesDependDownwardOnly() {
    for (int layer = 1; layer < TOP_DOWN.size(); layer++) {
      noClasses()
          .that()
          .resideInAPackage(TOP_DOWN.get(layer))
          // Table's factory methods have to create its only implementation.
          .and()
          .doNotBelongToAnyOf(Table.class)
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(TOP_DOWN.subList(0, layer).toArray(String[]::new))
          .check(CORE);
    }
  }

  @Test
  void everyPackageHasItsPlaceInThatOrder() {
    noClasses().should().resideOutsideOfPackages(TOP_DOWN.toArray(String[]::new)).check(CORE);
  }

  @Test
  void everyPackageHasAPackageInfoThatTurnsOnTheNullChecks() {
    assertThat(CORE.stream().map(JavaClass::getPackage).distinct())
        .allSatisfy(
            each -> assertThat(each.isAnnotatedWith(NullMarked.class)).as(each.getName()).isTrue());
  }

  @Test
  void theEngineStartsNoThreadAndOpensNoFileOrDatabaseItself() {
    noClasses()
        .that()
        .resideInAPackage("..engine..")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(
            Thread.class,
            Files.class,
            FileOperations.class,
            RunDatabase.class,
            Manifest.class,
            ManifestCache.class)
        .check(CORE);
  }

  @Test
  void sqlLivesInTheStore() {
    noClasses()
        .that()
        .resideOutsideOfPackage("..store..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("java.sql")
        .check(CORE);
  }

  @Test
  void workersOpenNoDatabase() {
    noClasses()
        .that()
        .resideInAPackage("..worker..")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(RunDatabase.class, RunReader.class, Manifest.class, ManifestCache.class)
        .check(CORE);
  }
}
