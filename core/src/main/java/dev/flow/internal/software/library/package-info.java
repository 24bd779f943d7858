/**
 * Finds the jars, modules and resources that a task reaches, by reading class files. Start from
 * {@code TaskLibraries}. It may use {@code store} and the packages below it.
 */
@NullMarked
package dev.flow.internal.software.library;

import org.jspecify.annotations.NullMarked;
