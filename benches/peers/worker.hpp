// The worker's side of the protocol in ../src/worker.rs.
#pragma once

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

// The places of the arguments.
enum { FILE_ARGUMENT = 2, QUERY_ARGUMENT, FIRST_NAMESPACE };

[[noreturn]] inline void refuse(const char *reason) {
    std::cerr << reason << '\n';
    std::exit(1);
}

// Times `count` on the file for each request, until the input ends. A zero byte divides messages.
template <typename Count> void serve(const char *path, Count count) {
    std::string document(std::filesystem::file_size(path), '\0');
    if (!std::ifstream(path, std::ios::binary).read(document.data(), document.size())) {
        refuse("cannot read the file");
    }
    std::vector<std::string> messages;
    if (document.find('\0') == std::string::npos) {
        messages.push_back(std::move(document));
    } else {
        std::istringstream all(document);
        for (std::string message; std::getline(all, message, '\0');) {
            messages.push_back(message);
        }
    }
    for (unsigned repeats; std::cin >> repeats;) {
        const auto start = std::chrono::steady_clock::now();
        std::size_t answer = 0;
        while (repeats-- > 0) {
            answer = 0;
            for (const auto &message : messages) {
                answer += count(message);
            }
        }
        const std::chrono::nanoseconds elapsed = std::chrono::steady_clock::now() - start;
        std::cout << answer << ' ' << elapsed.count() << std::endl;
    }
}
