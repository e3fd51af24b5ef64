// The worker's side of the protocol in ../src/worker.rs.
#pragma once

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>

// The places of the arguments.
enum { FILE_ARGUMENT = 2, QUERY_ARGUMENT, FIRST_NAMESPACE };

[[noreturn]] inline void refuse(const char *reason) {
    std::cerr << reason << '\n';
    std::exit(1);
}

// Times `count` on the file for each request, until the input ends.
template <typename Count> void serve(const char *path, Count count) {
    std::string document(std::filesystem::file_size(path), '\0');
    if (!std::ifstream(path, std::ios::binary).read(document.data(), document.size())) {
        refuse("cannot read the file");
    }
    for (unsigned repeats; std::cin >> repeats;) {
        const auto start = std::chrono::steady_clock::now();
        std::size_t answer = 0;
        while (repeats-- > 0) {
            answer = count(document);
        }
        const std::chrono::nanoseconds elapsed = std::chrono::steady_clock::now() - start;
        std::cout << answer << ' ' << elapsed.count() << std::endl;
    }
}
